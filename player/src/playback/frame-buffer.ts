/** The decoded frames around the playhead: as many as fit into a number of bytes. */
import type { Download } from "./downloads.ts";
import type { PackedFrame, PackedPart } from "./packed-frame.ts";
import { inPlayOrder } from "./playhead.ts";

export interface BufferedFrame extends PackedFrame {
  readonly download: Download;
}

const [FEWEST_FRAMES, MOST_FRAMES] = [3, 150];
/** Frames kept behind the playhead, so that a step back need not start their GoF again. */
const FRAMES_BEHIND = 4;

export class FrameBuffer {
  /** The frames that should be here, from the playhead's on. */
  ahead: number[] = [];
  readonly #byteLimit: number;
  readonly #whole = new Map<number, BufferedFrame>();
  readonly #partial = new Map<number, { download: Download; parts: Map<number, PackedPart> }>();
  #wanted = new Set<number>();
  #largestFrameSize = 0;

  constructor(byteLimit: number) {
    this.#byteLimit = byteLimit;
  }

  /** In frames. */
  get capacity(): number {
    const fitting = this.#largestFrameSize ? Math.floor(this.#byteLimit / this.#largestFrameSize) : 0;
    return Math.min(Math.max(fitting, FEWEST_FRAMES), MOST_FRAMES);
  }

  get(number: number): BufferedFrame | undefined {
    return this.#whole.get(number);
  }

  expectFrameSize(bytes: number): void {
    this.#largestFrameSize = Math.max(this.#largestFrameSize, bytes, 1);
  }

  moveTo(frame: number, frameCount: number, loop: boolean): void {
    const { capacity } = this;
    const behind = Math.min(FRAMES_BEHIND, capacity >> 2, frame);
    const room = frameCount <= capacity ? capacity : capacity - behind;
    this.ahead = [];
    for (const number of inPlayOrder(frame, frameCount, loop)) {
      if (this.ahead.push(number) === room) break;
    }
    this.#wanted = new Set([...this.ahead, ...Array.from({ length: behind }, (_, back) => frame - 1 - back)]);
    // A take that fits stays, so that it is decoded only once.
    if (frameCount <= capacity) return;
    for (const frames of [this.#whole, this.#partial]) {
      for (const number of frames.keys()) if (!this.#wanted.has(number)) frames.delete(number);
    }
  }

  /** Whether this part of a frame is wanted, and not here yet from this download. */
  lacks(number: number, download: Download, part: number): boolean {
    const partial = this.#partial.get(number);
    const isHere = partial?.download === download && partial.parts.has(part);
    return this.#wanted.has(number) && this.#whole.get(number)?.download !== download && !isHere;
  }

  add(frame: Omit<BufferedFrame, "count" | "parts">, part: number, partCount: number, rows: PackedPart): void {
    const { number, download } = frame;
    const earlier = this.#partial.get(number);
    const partial = earlier?.download === download ? earlier : { download, parts: new Map<number, PackedPart>() };
    partial.parts.set(part, rows);
    this.#partial.set(number, partial);
    if (partial.parts.size < partCount) return;
    const parts = [...partial.parts].sort(([a], [b]) => a - b).map(([, packed]) => packed);
    this.#whole.set(number, { ...frame, parts, count: parts.reduce((sum, { count }) => sum + count, 0) });
    this.#partial.delete(number);
  }
}
