/** The playing of one load: it runs the clock over the frames that are ready, and announces each change of state. */
import type { StreamInput } from "../decoder/container.ts";
import { explain, type GsseqError } from "../decoder/errors.ts";
import type { Clock } from "./clock.ts";
import type { Download } from "./downloads.ts";
import type { PlaybackEventType } from "./events.ts";
import type { BufferedFrame } from "./frame-buffer.ts";
import { Take, type TakeOptions } from "./take.ts";

/** What outlasts a load. */
export interface Host {
  readonly clock: Clock;
  loop: boolean;
  preload: boolean;
  isSoundStalled(): boolean;
  emit(type: PlaybackEventType, detail?: string): void;
}

const TICK_MILLISECONDS = 40;
const TIMEUPDATE_MILLISECONDS = 200;

export class Session {
  take: Take | undefined;
  error: GsseqError | null = null;
  isPaused = true;
  isSeeking = false;
  /** The GoF of the latest frame that was both due and ready. */
  download: Download | undefined;
  shownFrames = 0;
  droppedFrames = 0;

  readonly #host: Host;
  readonly #life = new AbortController();
  readonly #playRequests: { resolve(): void; reject(error: Error): void }[] = [];
  readonly #announced = { activity: "", duration: Number.NaN, timeAt: 0, loadeddata: false, canplay: false };
  #shown: BufferedFrame | undefined;
  /** The frame that would be shown next if none were dropped. After a lap it may be negative. */
  #nextInLine: number | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(inputs: readonly StreamInput[], options: TakeOptions, host: Host) {
    this.#host = host;
    host.clock.set({ time: 0 });
    host.emit("loadstart");
    void this.#open(inputs, options);
  }

  get fps(): number {
    return this.take?.container.fps ?? Number.NaN;
  }

  get frameCount(): number {
    return this.take?.container.expectedFrameCount || Number.NaN;
  }

  get duration(): number {
    return this.frameCount / this.fps;
  }

  get currentFrame(): number {
    return Math.min(this.#frameOnClock, this.frameCount - 1) || 0;
  }

  get isWaiting(): boolean {
    return !this.isPaused && (!this.#host.clock.isRunning || this.#host.isSoundStalled());
  }

  get hasEnded(): boolean {
    return this.#isAtEnd && !this.#host.loop && !this.error;
  }

  play(): Promise<void> {
    if (this.error || this.hasEnded) this.seek(this.#isAtEnd ? 0 : this.#host.clock.time);
    if (this.error) return Promise.reject(this.error);
    const started = new Promise<void>((resolve, reject) => this.#playRequests.push({ resolve, reject }));
    if (this.isPaused) {
      this.isPaused = false;
      this.#timer = setInterval(() => this.update(), TICK_MILLISECONDS);
      this.#host.emit("play");
    }
    this.update();
    return started;
  }

  pause(): void {
    if (this.isPaused) return;
    this.#halt(new DOMException("The play() request was interrupted by a call to pause().", "AbortError"));
    this.#host.emit("timeupdate");
    this.#host.emit("pause");
    this.update();
  }

  /** It also tries again after an error, unless no stream could be opened. */
  seek(seconds: number): void {
    if (this.error && !this.take) return;
    if (this.error) this.take?.forgetFailures();
    this.error = null;
    this.isSeeking = true;
    this.#nextInLine = undefined;
    this.#host.clock.set({ time: Math.max(seconds, 0), isRunning: false });
    this.#host.emit("seeking");
    this.update();
  }

  present(): BufferedFrame | undefined {
    this.update();
    const due = this.take?.frame(this.currentFrame);
    if (!due || due === this.#shown) return this.#shown;
    this.droppedFrames += Math.max(0, due.number - (this.#nextInLine ?? due.number));
    this.#nextInLine = due.number + 1;
    this.shownFrames++;
    this.#shown = due;
    return due;
  }

  update(): void {
    if (this.take && !this.error) {
      this.#announceDuration();
      if (this.#isAtEnd) this.#loopOrStop(this.take);
      this.#followClock(this.take);
    }
    this.#announceActivity();
  }

  close(): void {
    this.#halt(new DOMException("The play() request was interrupted by a new load.", "AbortError"));
    this.#life.abort();
    this.take = undefined;
  }

  get #isAtEnd(): boolean {
    return this.take?.container.isGrowing === false && this.#host.clock.time >= this.duration;
  }

  get #frameOnClock(): number {
    // The margin keeps n / fps in frame n, also after a sound track has rounded it to microseconds.
    return Math.floor(this.#host.clock.time * this.fps + 1e-3);
  }

  async #open(inputs: readonly StreamInput[], options: TakeOptions): Promise<void> {
    const { signal } = this.#life;
    const listener = {
      onDecode: () => this.update(),
      onDownload: () => {
        this.update();
        this.#host.emit("progress");
      },
      onWarning: (message: string) => this.#host.emit("warning", message),
    };
    try {
      const take = await Take.open(inputs, options, listener, signal);
      signal.throwIfAborted();
      this.take = take;
      this.update();
    } catch (error) {
      if (!signal.aborted) this.#fail(explain(error, "The stream"));
    }
  }

  #loopOrStop(take: Take): void {
    const { clock, loop } = this.#host;
    const [time, end] = [clock.time, this.duration];
    if (loop && take.isWhole && !this.isPaused) {
      // A seek beyond the end starts the next lap from its beginning.
      const laps = clock.isRunning ? Math.floor(time / end) : 1;
      clock.set({ time: clock.isRunning ? time - laps * end : 0 });
      if (this.#nextInLine !== undefined) this.#nextInLine -= laps * this.frameCount;
    } else if (time > end || clock.isRunning) {
      clock.set({ time: end, isRunning: false });
    }
  }

  /** The clock stands whenever its frame is not ready, so picture and sound never part. */
  #followClock(take: Take): void {
    const { clock, loop, preload, emit } = this.#host;
    const frame = take.container.isGrowing ? this.#frameOnClock : this.currentFrame;
    take.follow({ frame, loop, playbackRate: clock.rate, looksAhead: preload || !this.isPaused });
    const download = take.frame(frame)?.download;
    if (!download) {
      if (clock.isRunning) clock.set({ isRunning: false });
      const failure = take.failureOf(frame);
      if (failure) this.#fail(failure);
      return;
    }

    if (download.container !== this.download?.container) emit("sourcechange");
    this.download = download;
    const hasRunUp = take.hasRunUp(clock.rate);
    this.#announceOnce("loadeddata");
    if (hasRunUp) this.#announceOnce("canplay");
    if (this.isSeeking) {
      this.isSeeking = false;
      emit("timeupdate");
      emit("seeked");
    }
    if (this.isPaused || clock.isRunning) return;
    if (this.#isAtEnd) this.#finish(take);
    else if (hasRunUp) clock.set({ isRunning: true });
  }

  #finish({ container }: Take): void {
    if (container.fault) {
      this.#fail(container.fault);
    } else {
      this.#settlePlayRequests();
      this.pause();
      this.#host.emit("ended");
    }
  }

  #fail(error: GsseqError): void {
    if (!this.isPaused) this.#host.emit("pause");
    this.#halt(error);
    this.error = error;
    this.isSeeking = false;
    this.#host.emit("error");
  }

  #halt(reason: Error): void {
    clearInterval(this.#timer);
    this.isPaused = true;
    if (this.#host.clock.isRunning) this.#host.clock.set({ isRunning: false });
    this.#settlePlayRequests(reason);
  }

  #settlePlayRequests(failure?: Error): void {
    for (const { resolve, reject } of this.#playRequests.splice(0)) failure ? reject(failure) : resolve();
  }

  #announceOnce(type: "loadeddata" | "canplay"): void {
    if (!this.#announced[type]) this.#host.emit(type);
    this.#announced[type] = true;
  }

  #announceDuration(): void {
    const { duration } = this;
    if (!duration || duration === this.#announced.duration) return;
    this.#host.emit("durationchange");
    if (!this.#announced.duration) this.#host.emit("loadedmetadata");
    this.#announced.duration = duration;
  }

  #announceActivity(): void {
    const announced = this.#announced;
    const activity = this.isPaused ? "" : this.isWaiting ? "waiting" : "playing";
    if (activity && activity !== announced.activity) this.#host.emit(activity);
    announced.activity = activity;
    if (activity !== "playing") return;
    this.#settlePlayRequests();
    if (performance.now() - announced.timeAt < TIMEUPDATE_MILLISECONDS) return;
    announced.timeAt = performance.now();
    this.#host.emit("timeupdate");
  }
}
