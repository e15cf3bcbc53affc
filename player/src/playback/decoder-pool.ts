/**
 * Fills the frame buffer from the downloads. A GoF decodes only forwards, so each worker holds a cursor in one. The
 * slices of a large GoF are shared out among the workers, and any that are left over start on the GoFs after it.
 */
import type { GsseqError } from "../decoder/errors.ts";
import { DecoderThread } from "./decoder-thread.ts";
import type { Download } from "./downloads.ts";
import type { FrameBuffer } from "./frame-buffer.ts";
import { packedSize } from "./packed-frame.ts";
import type { OpenedGof } from "./worker.ts";

interface Cursor {
  readonly download: Download;
  readonly part: number;
  opened: OpenedGof | undefined;
  /** The frame that is being decoded, or will be next. */
  frame: number;
  seconds: number;
}

interface Lane {
  readonly thread: DecoderThread;
  cursor: Cursor | undefined;
  isBusy: boolean;
}

export interface PoolListener {
  onChange(): void;
  /** `seconds` is the GoF's decoding time, less what other workers can do on other GoFs meanwhile. */
  onGofDecoded(download: Download, seconds: number): void;
}

export class DecoderPool {
  /** By GoF number. */
  readonly failures = new Map<number, GsseqError>();
  readonly #lanes: Lane[];
  readonly #partCounts = new WeakMap<Download, number>();
  readonly #buffer: FrameBuffer;
  readonly #shDegree: number;
  readonly #listener: PoolListener;

  constructor(buffer: FrameBuffer, workers: number, shDegree: number, listener: PoolListener) {
    this.#buffer = buffer;
    this.#shDegree = shDegree;
    this.#listener = listener;
    this.#lanes = Array.from({ length: workers }, () => ({
      thread: new DecoderThread(),
      cursor: undefined,
      isBusy: false,
    }));
  }

  /** Gives the workers the most urgent work: missing frames first, and then those that have since come at a new rate. */
  schedule(downloadOf: (frame: number) => Download | undefined): void {
    const { ahead } = this.#buffer;
    const missing = ahead.filter((frame) => !this.#buffer.get(frame));
    const free = new Set(this.#lanes);
    for (const frame of [...missing, ...ahead]) {
      const newest = downloadOf(frame);
      if (!newest || this.failures.has(newest.number)) continue;
      // The parts of a frame must all come from one rate, so a GoF that has been started keeps its own.
      const started = this.#lanes.find(({ cursor }) => cursor?.download.number === newest.number);
      const download = started?.cursor?.download ?? newest;
      for (let part = 0; part < (this.#partCounts.get(download) ?? 1); part++) {
        if (this.#buffer.lacks(frame, download, part)) this.#claim(free, frame, download, part);
        if (!free.size) return;
      }
    }
  }

  close(): void {
    for (const { thread } of this.#lanes) thread.close();
  }

  /** Sets a worker going towards a frame: the one whose cursor is closest before it, or else a free one. */
  #claim(free: Set<Lane>, frame: number, download: Download, part: number): void {
    const distance = ({ cursor }: Lane) =>
      cursor?.download === download && cursor.part === part && cursor.frame <= frame ? frame - cursor.frame : Infinity;
    let lane = this.#lanes.reduce((best, other) => (distance(other) < distance(best) ? other : best));
    const needsNewCursor = distance(lane) === Infinity;
    if (needsNewCursor) lane = [...free].reduce((best, other) => (!other.cursor && best.cursor ? other : best));
    if (!free.delete(lane)) return;
    if (needsNewCursor)
      lane.cursor = { download, part, opened: undefined, frame: download.range.firstFrame, seconds: 0 };
    if (!lane.isBusy && lane.cursor) void this.#advance(lane, lane.cursor);
  }

  async #advance(lane: Lane, cursor: Cursor): Promise<void> {
    const { number, container, range } = cursor.download;
    lane.isBusy = true;
    try {
      await (cursor.opened ? this.#step(lane.thread, cursor, cursor.opened) : this.#open(lane.thread, cursor));
    } catch (error) {
      this.failures.set(number, container.explain(error, range));
    }
    const isDone = this.failures.has(number) || cursor.frame === range.firstFrame + range.frameCount;
    if (isDone && lane.cursor === cursor) lane.cursor = undefined;
    lane.isBusy = false;
    this.#listener.onChange();
  }

  async #open(thread: DecoderThread, cursor: Cursor): Promise<void> {
    const { download, part } = cursor;
    const share = { shDegree: this.#shDegree, part, workerCount: this.#lanes.length };
    cursor.opened = await thread.open(download.bytes, download.range, share);
    this.#partCounts.set(download, cursor.opened.partCount);
    this.#buffer.expectFrameSize(packedSize(cursor.opened.largestCount, cursor.opened.shDegree));
  }

  async #step(thread: DecoderThread, cursor: Cursor, { partCount, shDegree }: OpenedGof): Promise<void> {
    const { download, part, frame: number } = cursor;
    const step = await thread.step(this.#buffer.lacks(number, download, part));
    if (step.part) this.#buffer.add({ number, name: step.name, shDegree, download }, part, partCount, step.part);
    cursor.frame++;
    cursor.seconds += step.seconds;

    const { firstFrame, frameCount } = download.range;
    if (cursor.frame < firstFrame + frameCount) return;
    const gofsAtOnce = Math.min(this.#lanes.length / partCount, this.#buffer.capacity / frameCount);
    this.#listener.onGofDecoded(download, cursor.seconds / Math.max(1, gofsAtOnce));
  }
}
