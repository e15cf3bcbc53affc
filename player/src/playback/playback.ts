/** Plays a take without drawing it. Its properties and events are those of a video element, where they fit. */
import type { StreamInput } from "../decoder/container.ts";
import type { GsseqError } from "../decoder/errors.ts";
import { Clock } from "./clock.ts";
import type { PackedFrame } from "./packed-frame.ts";
import { type Host, Session } from "./session.ts";
import { Speaker } from "./speaker.ts";
import type { TakeOptions } from "./take.ts";
import { timeRanges } from "./time-ranges.ts";

export type PlaybackOptions = TakeOptions;
/** One stream, or several of one take at different rates. */
export type PlaybackInput = StreamInput | readonly StreamInput[];

export interface PlaybackStats {
  /** The name of the stream that the current frame came from. */
  source: string;
  /** Of that frame's GoF, at normal speed. */
  bitsPerSecond: number;
  /** Undefined for a stream that is not fetched GoF by GoF. */
  downloadBitsPerSecond: number | undefined;
  decodedAhead: number;
  shownFrames: number;
  /** Frames whose time passed without their being shown. */
  droppedFrames: number;
}

const [HAVE_NOTHING, HAVE_METADATA, HAVE_CURRENT_DATA, HAVE_ENOUGH_DATA] = [0, 1, 2, 4];
const [SLOWEST_RATE, FASTEST_RATE] = [1 / 16, 16];

export class Playback extends EventTarget {
  readonly #options: PlaybackOptions;
  readonly #clock = new Clock();
  readonly #host: Host = {
    clock: this.#clock,
    loop: false,
    preload: true,
    isSoundStalled: () => this.#speaker.isStalled,
    // Listeners are called a moment later, so that they never see or change a state that is half made.
    emit: (type, detail) =>
      queueMicrotask(() => this.dispatchEvent(detail ? new CustomEvent(type, { detail }) : new Event(type))),
  };
  readonly #speaker: Speaker = new Speaker(this.#clock, {
    onChange: () => this.#session?.update(),
    onInterruption: () => this.pause(),
    onVolumeChange: () => this.#host.emit("volumechange"),
    onWarning: (message) => this.#host.emit("warning", message),
  });
  #session: Session | undefined;

  constructor(input?: PlaybackInput, options: PlaybackOptions = {}) {
    super();
    this.#options = options;
    this.load(input);
  }

  /** Starts afresh, paused. Without an input, it lets go of the take, its workers and its memory. */
  load(input: PlaybackInput = []): void {
    if (this.#session) this.#host.emit("emptied");
    this.#session?.close();
    const inputs = [input].flat() as StreamInput[];
    this.#session = inputs.length ? new Session(inputs, this.#options, this.#host) : undefined;
  }

  /** Resolves when the clock starts. */
  play(): Promise<void> {
    const started =
      this.#session?.play() ?? Promise.reject(new DOMException("There is no stream.", "NotSupportedError"));
    started.catch(() => {}); // Failures are events too, so a caller need not handle them.
    return started;
  }

  pause(): void {
    this.#session?.pause();
  }

  /** The frame to draw now: the one that is due, or while that is awaited, the last one. Call it for each picture. */
  present(): PackedFrame | undefined {
    return this.#session?.present();
  }

  metadata(key: string): string | undefined {
    return this.#session?.take?.container.metadata(key);
  }

  get paused(): boolean {
    return this.#session?.isPaused ?? true;
  }

  get seeking(): boolean {
    return this.#session?.isSeeking ?? false;
  }

  /** It should be playing, but frames or sound have not come in time. */
  get waiting(): boolean {
    return this.#session?.isWaiting ?? false;
  }

  get ended(): boolean {
    return this.#session?.hasEnded ?? false;
  }

  get error(): GsseqError | null {
    return this.#session?.error ?? null;
  }

  get readyState(): number {
    const take = this.#session?.take;
    if (!take?.container.frameCount) return HAVE_NOTHING;
    if (!take.frame(this.currentFrame)) return HAVE_METADATA;
    return take.hasRunUp(this.playbackRate) ? HAVE_ENOUGH_DATA : HAVE_CURRENT_DATA;
  }

  get fps(): number {
    return this.#session?.fps ?? Number.NaN;
  }

  /** From a server without ranges, this and `duration` are estimates until the download ends. */
  get frameCount(): number {
    return this.#session?.frameCount ?? Number.NaN;
  }

  get duration(): number {
    return this.#session?.duration ?? Number.NaN;
  }

  get currentTime(): number {
    return this.#session ? Math.min(this.#clock.time, this.duration || Infinity) : 0;
  }

  set currentTime(seconds: number) {
    if (!Number.isFinite(seconds)) throw new TypeError("currentTime must be a finite number.");
    this.#session?.seek(seconds);
  }

  /** Counted from 0. It can be set once the frame rate is known. */
  get currentFrame(): number {
    return this.#session?.currentFrame ?? 0;
  }

  set currentFrame(number: number) {
    if (this.frameCount) this.currentTime = Math.min(Math.round(number), this.frameCount - 1) / this.fps;
  }

  get playbackRate(): number {
    return this.#clock.rate;
  }

  set playbackRate(rate: number) {
    if (!(rate >= SLOWEST_RATE && rate <= FASTEST_RATE)) {
      throw new DOMException(`playbackRate must be from 1/16 to 16, not ${rate}.`, "NotSupportedError");
    }
    if (rate === this.playbackRate) return;
    this.#clock.set({ rate });
    this.#host.emit("ratechange");
  }

  get loop(): boolean {
    return this.#host.loop;
  }

  set loop(loop: boolean) {
    this.#host.loop = loop;
    this.#session?.update();
  }

  /** Fetch ahead while paused too. */
  get preload(): boolean {
    return this.#host.preload;
  }

  set preload(preload: boolean) {
    this.#host.preload = preload;
    this.#session?.update();
  }

  get buffered(): TimeRanges {
    const spans = this.#session?.take?.bufferedFrames ?? [];
    return timeRanges(spans.map(([start, end]) => [start / this.fps, end / this.fps]));
  }

  get seekable(): TimeRanges {
    return timeRanges(this.duration ? [[0, this.duration]] : []);
  }

  /** The URL of the stream that the current frame came from. */
  get currentSrc(): string {
    const input = (this.#session?.download ?? this.#session?.take)?.container.input;
    return typeof input === "string" || input instanceof URL ? String(input) : "";
  }

  /** The URL of a sound track, or "". */
  get audio(): string {
    return this.#speaker.url;
  }

  set audio(url: string) {
    this.#speaker.url = url;
  }

  get muted(): boolean {
    return this.#speaker.muted;
  }

  set muted(muted: boolean) {
    this.#speaker.muted = muted;
  }

  get volume(): number {
    return this.#speaker.volume;
  }

  set volume(volume: number) {
    this.#speaker.volume = volume;
  }

  get stats(): PlaybackStats {
    const { take, download, shownFrames = 0, droppedFrames = 0 } = this.#session ?? {};
    const { container, range } = download ?? {};
    const speed = take?.container.isAtHand ? undefined : take?.ladder.downloadSpeed;
    return {
      source: (container ?? take?.container)?.name ?? "",
      bitsPerSecond: range ? (8 * range.size * this.fps) / range.frameCount : 0,
      downloadBitsPerSecond: speed && 8 * speed,
      decodedAhead: take?.decodedAhead ?? 0,
      shownFrames,
      droppedFrames,
    };
  }
}
