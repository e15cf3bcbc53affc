/** A take that plays inside a three.js scene, which must also hold a SparkRenderer. */
import type { SplatMesh } from "@sparkjsdev/spark";
import { Group, type Object3DEventMap, Vector3 } from "three";
import type { PackedFrame } from "../playback/packed-frame.ts";
import { Playback, type PlaybackInput, type PlaybackOptions } from "../playback/playback.ts";
import { FrameMesh } from "./frame-mesh.ts";
import { framingView, storedView, type View } from "./view.ts";

/** With these, a SparkRenderer draws what `gseval render` does. */
export const SPARK_OPTIONS = {
  accumExtSplats: true,
  sortRadial: false,
  preBlurAmount: 0.3,
  blurAmount: 0,
  maxStdDev: 3.33,
  enableLod: false,
} as const;

export interface GsseqObjectOptions extends PlaybackOptions {
  /** Turns the take about its origin, so that its up is this object's +y. The default is true. */
  upright?: boolean;
}

export interface GsseqObjectEventMap extends Object3DEventMap {
  /** The view of a newly loaded take is known. */
  view: { view: View };
}

export class GsseqObject extends Group<GsseqObjectEventMap> {
  readonly playback: Playback;
  /** The stream's stored view, or else one that frames its first Gaussians; in this object's coordinates. */
  view: View | undefined;
  readonly #mesh = new FrameMesh(() => this.present());
  readonly #isUpright: boolean;

  constructor(input?: PlaybackInput, options: GsseqObjectOptions = {}) {
    super();
    this.playback = new Playback(input, options);
    this.#isUpright = options.upright ?? true;
    this.playback.addEventListener("emptied", () => {
      this.view = undefined;
    });
    this.add(this.#mesh);
  }

  /** For Spark's own settings, such as `opacity`, `recolor` and modifiers. */
  get mesh(): SplatMesh {
    return this.#mesh;
  }

  /** The frame that Spark was last given. */
  get frame(): PackedFrame | undefined {
    return this.#mesh.frame;
  }

  /** The frame that is due. Spark asks for it by itself; a loop that draws on demand can compare it with `frame`. */
  present(): PackedFrame | undefined {
    const frame = this.playback.present();
    if (frame?.count && !this.view) this.#adopt(storedView(this.playback.metadata("view")) ?? framingView(frame));
    return frame;
  }

  /** Ends its downloads, workers and sound, and frees its textures. */
  override dispose(): void {
    this.playback.load();
    this.playback.audio = "";
    this.removeFromParent();
    this.#mesh.dispose();
  }

  #adopt(view: View): void {
    const turn = this.#mesh.quaternion;
    if (this.#isUpright) turn.setFromUnitVectors(view.up, new Vector3(0, 1, 0));
    const turned = (vector: Vector3) => vector.clone().applyQuaternion(turn);
    this.view = { position: turned(view.position), target: turned(view.target), up: turned(view.up), fovY: view.fovY };
    this.dispatchEvent({ type: "view", view: this.view });
  }
}
