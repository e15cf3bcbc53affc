/** A Spark mesh whose Gaussians are replaced frame by frame. */
import { ExtSplats, SplatMesh, utils } from "@sparkjsdev/spark";
import { type PackedFrame, type Planes, planeNames, WORDS_PER_ROW } from "../playback/packed-frame.ts";

/** Room for counts that creep up, since new textures need new shaders. */
const GROWTH = 1.15;

export class FrameMesh extends SplatMesh {
  /** The one in its textures. */
  frame: PackedFrame | undefined;
  readonly #nextFrame: () => PackedFrame | undefined;
  #planes: Partial<Planes> = {};

  /** `nextFrame` is asked whenever Spark is about to gather the scene's Gaussians. */
  constructor(nextFrame: () => PackedFrame | undefined) {
    super({ extSplats: new ExtSplats(), enableLod: false });
    this.#nextFrame = nextFrame;
  }

  override update(context: Parameters<SplatMesh["update"]>[0]): void {
    const frame = this.#nextFrame();
    if (frame !== this.frame) this.#fill(frame);
    super.update(context);
  }

  #fill(frame: PackedFrame | undefined): void {
    const splats = frame ? this.#splatsFor(frame) : (this.extSplats as ExtSplats);
    let row = 0;
    for (const { count, planes } of frame?.parts ?? []) {
      for (const name of planeNames(splats.getNumSh())) this.#planes[name]?.set(planes[name], WORDS_PER_ROW * row);
      row += count;
    }
    splats.numSplats = row;
    const { sh1Texture, sh2Texture, sh3TextureA, sh3TextureB } = splats.extra;
    for (const texture of [
      ...splats.textures,
      ...[sh1Texture, sh2Texture, sh3TextureA, sh3TextureB].map((sh) => sh?.value),
    ]) {
      if (texture && row) texture.needsUpdate = true;
    }
    this.frame = frame;
    // Otherwise Spark would draw the new rows in the order that it sorted the old ones into.
    this.updateMappingVersion();
  }

  #splatsFor({ count, shDegree }: PackedFrame): ExtSplats {
    const old = this.extSplats as ExtSplats;
    if (count <= old.maxSplats && shDegree === old.getNumSh()) return old;
    const { maxSplats } = utils.getTextureSize(Math.max(1, old.maxSplats ? GROWTH * count : count));
    const entries = planeNames(shDegree).map((name) => [name, new Uint32Array(WORDS_PER_ROW * maxSplats)]);
    this.#planes = Object.fromEntries(entries);
    const { extA, extB, ...extra } = this.#planes as Planes;
    old.dispose();
    this.splats = this.extSplats = new ExtSplats({ extArrays: [extA, extB], extra });
    return this.extSplats;
  }
}
