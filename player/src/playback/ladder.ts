/** Chooses among the rates of one take, from how fast GoFs have downloaded and decoded. */
import type { GofRange } from "../../libgsseq/wasm/binding.ts";

export interface Rung {
  readonly fps: number;
  readonly gofs: readonly GofRange[];
}

/** The share of a GoF's playing time that its download, or its decoding, is planned to take at most. */
const HEADROOM = 0.8;
const NEWEST_WEIGHT = 0.4;
/** After this many GoFs a rung's decoding time is forgotten, since the device may have been busy with other work. */
const MEMORY_GOFS = 30;

export class Ladder<R extends Rung> {
  /** From the lowest rate up. */
  readonly rungs: readonly R[];
  /** Bytes a second. It falls at once and rises slowly. */
  downloadSpeed: number | undefined;
  readonly #decoded: { rung: R; load: number }[] = [];

  constructor(rungs: readonly R[]) {
    this.rungs = rungs.toSorted((a, b) => sizeOf(a) - sizeOf(b));
  }

  noteDownload(bytes: number, seconds: number): void {
    const speed = bytes / Math.max(seconds, 1e-3);
    const earlier = this.downloadSpeed ?? speed;
    this.downloadSpeed = Math.min(speed, earlier + NEWEST_WEIGHT * (speed - earlier));
  }

  /** `load` is the time that a GoF took to decode, over the time that it plays for at normal speed. */
  noteDecoding(rung: R, load: number): void {
    this.#decoded.push({ rung, load });
    if (this.#decoded.length > MEMORY_GOFS) this.#decoded.shift();
  }

  /** The highest rung that keeps up. Without `mindsDownload`, only its decoding has to. */
  choose(gofNumber: number, playbackRate: number, mindsDownload = true): R {
    const keepsUp = (rung: R) =>
      playbackRate * this.#decodingLoad(rung) <= HEADROOM &&
      (!mindsDownload || playbackRate * this.#downloadLoad(rung, gofNumber) <= HEADROOM);
    return this.rungs.findLast(keepsUp) ?? (this.rungs[0] as R);
  }

  /**
   * Whether a GoF of `held` is worth fetching again as `chosen`. So that this does not seesaw, going up waits until
   * some decoding has been timed, and going down until the decoding really falls behind.
   */
  shouldReplace(held: R, chosen: R, playbackRate: number): boolean {
    const gain = this.rungs.indexOf(chosen) - this.rungs.indexOf(held);
    return gain > 0 ? this.#decoded.length > 0 : gain < 0 && playbackRate * this.#decodingLoad(held) > 1;
  }

  #downloadLoad(rung: R, gofNumber: number): number {
    const { size, frameCount } = rung.gofs[gofNumber] as GofRange;
    return this.downloadSpeed ? ((size / this.downloadSpeed) * rung.fps) / frameCount : Infinity;
  }

  #decodingLoad(rung: R): number {
    const own = this.#decoded.filter((entry) => entry.rung === rung).slice(-3);
    if (own.length) return own.reduce((sum, { load }) => sum + load, 0) / own.length;
    // Part of the work is the same for a Gaussian at any rate, so the time grows more slowly than the size.
    const latest = this.#decoded.at(-1);
    return latest ? latest.load * Math.sqrt(sizeOf(rung) / sizeOf(latest.rung)) : 0;
  }
}

function sizeOf({ gofs }: Rung): number {
  const last = gofs.at(-1);
  return last ? last.offset + last.size : 0;
}
