/** One loaded take: the way from its streams, through downloads and workers, to frames that are ready to draw. */
import type { Container, StreamInput } from "../decoder/container.ts";
import { GsseqError } from "../decoder/errors.ts";
import { DecoderPool } from "./decoder-pool.ts";
import { Downloads } from "./downloads.ts";
import { type BufferedFrame, FrameBuffer } from "./frame-buffer.ts";
import { Ladder } from "./ladder.ts";
import { openSources } from "./open-sources.ts";
import type { Playhead } from "./playhead.ts";

export interface TakeOptions {
  /** The most that decoded frames may take up. Three frames are held in any case. The default is 256 MiB. */
  bufferBytes?: number;
  /** The default is one less than the cores, from 2 to 4. */
  workers?: number;
  /** Leaves out higher SH, which saves time and memory. */
  shDegree?: 0 | 1 | 2 | 3;
}

export interface TakeListener {
  /** A frame is ready, or has failed. */
  onDecode(): void;
  /** More bytes are here, or have failed to come. */
  onDownload(): void;
  onWarning(message: string): void;
}

/** How much must be decoded before the clock starts. */
const RUN_UP_SECONDS = 0.5;

export class Take {
  /** The streams all have the same GoFs, so any one speaks for them. */
  readonly container: Container;
  readonly ladder: Ladder<Container>;
  readonly #buffer: FrameBuffer;
  readonly #downloads: Downloads;
  readonly #pool: DecoderPool;

  /** `signal` closes the take. */
  static async open(
    inputs: readonly StreamInput[],
    options: TakeOptions,
    listener: TakeListener,
    signal: AbortSignal,
  ): Promise<Take> {
    const containers = await openSources(inputs, signal, listener.onWarning);
    signal.throwIfAborted();
    return new Take(containers, options, listener, signal);
  }

  private constructor(containers: Container[], options: TakeOptions, listener: TakeListener, signal: AbortSignal) {
    const cores = navigator.hardwareConcurrency || 2;
    const { bufferBytes = 256 * 2 ** 20, workers = Math.min(Math.max(cores - 1, 2), 4), shDegree = 3 } = options;
    this.container = containers[0] as Container;
    this.ladder = new Ladder(containers);
    this.#buffer = new FrameBuffer(bufferBytes);
    this.#downloads = new Downloads(this.ladder, listener.onDownload);
    this.#pool = new DecoderPool(this.#buffer, Math.max(1, workers), shDegree, {
      onChange: listener.onDecode,
      onGofDecoded: ({ container, range }, seconds) =>
        this.ladder.noteDecoding(container, (seconds * container.fps) / range.frameCount),
    });

    const warnOfFault = () => this.container.fault && listener.onWarning(this.container.fault.message);
    if (this.container.frameCount) warnOfFault();
    this.container.addEventListener("progress", warnOfFault, { signal });
    this.container.addEventListener("progress", listener.onDownload, { signal });
    signal.addEventListener("abort", () => {
      this.#downloads.stop();
      this.#pool.close();
    });
  }

  /** The stream's end has been seen, so its frame count is final. */
  get isWhole(): boolean {
    return !this.container.isGrowing && !this.container.fault;
  }

  /** The spans of frames, each without its end, whose bytes are here. */
  get bufferedFrames(): [number, number][] {
    const { isAtHand, frameCount } = this.container;
    if (isAtHand) return frameCount ? [[0, frameCount]] : [];
    const spans: [number, number][] = [];
    for (const { range } of [...this.#downloads.held.values()].sort((a, b) => a.number - b.number)) {
      const last = spans.at(-1);
      if (last?.[1] === range.firstFrame) last[1] += range.frameCount;
      else spans.push([range.firstFrame, range.firstFrame + range.frameCount]);
    }
    return spans;
  }

  get decodedAhead(): number {
    const { ahead } = this.#buffer;
    const gap = ahead.findIndex((frame) => !this.#buffer.get(frame));
    return gap < 0 ? ahead.length : gap;
  }

  follow(playhead: Playhead): void {
    this.#downloads.follow(playhead);
    this.#buffer.moveTo(playhead.frame, this.container.frameCount, playhead.loop && this.isWhole);
    this.#pool.schedule((frame) => this.#downloads.held.get(this.container.gofNumber(frame)));
  }

  frame(number: number): BufferedFrame | undefined {
    return this.#buffer.get(number);
  }

  /** Why a frame that is not here will not come. */
  failureOf(frame: number): GsseqError | undefined {
    const { name, fault, frameCount } = this.container;
    if (this.isWhole && !frameCount) return new GsseqError("unsupported", `${name} has no frames.`);
    if (frame >= frameCount) return fault;
    const number = this.container.gofNumber(frame);
    const notFetched = this.#downloads.held.has(number) ? undefined : this.#downloads.failures.get(number);
    return this.#pool.failures.get(number) ?? notFetched;
  }

  /** Enough is decoded to start, or all that there will be. */
  hasRunUp(playbackRate: number): boolean {
    const { decodedAhead } = this;
    const firstMissing = this.#buffer.ahead[decodedAhead];
    if (!decodedAhead) return false;
    if (firstMissing === undefined || this.failureOf(firstMissing)) return true;
    return decodedAhead >= RUN_UP_SECONDS * playbackRate * this.container.fps;
  }

  /** Lets the GoFs that failed be fetched again. */
  forgetFailures(): void {
    for (const number of this.#pool.failures.keys()) this.#downloads.held.delete(number);
    this.#pool.failures.clear();
    this.#downloads.failures.clear();
  }
}
