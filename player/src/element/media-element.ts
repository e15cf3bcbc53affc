/** The part of the element that stands in for a video element: its attributes, properties and events. */
import { PLAYBACK_EVENTS } from "../playback/events.ts";
import type { GsseqError, Playback, PlaybackInput, PlaybackStats } from "../playback/index.ts";

export abstract class MediaElement extends HTMLElement {
  static observedAttributes = ["src", "audio", "loop", "muted", "preload", "controls", "stats", "poster"];

  protected readonly playback: Playback;
  readonly #sourceObserver = new MutationObserver((records) => this.#onMutation(records));
  #srcObject: PlaybackInput | null = null;
  /** The sources have changed since they were last loaded. */
  #isStale = true;
  #isAttached = false;

  constructor(playback: Playback) {
    super();
    this.playback = playback;
    for (const type of PLAYBACK_EVENTS) {
      playback.addEventListener(type, (event) => {
        this.refresh();
        this.dispatchEvent(event instanceof CustomEvent ? new CustomEvent(type, event) : new Event(type));
      });
    }
    this.#sourceObserver.observe(this, { childList: true, subtree: true, attributeFilter: ["src"] });
  }

  /** Something that it shows has changed. */
  protected abstract refresh(): void;
  /** It has entered a document, or has left it. Being moved within one is neither. */
  protected abstract attached(): void;
  protected abstract detached(): void;

  connectedCallback(): void {
    if (this.#isAttached) return;
    this.#isAttached = true;
    this.attached();
    this.playback.audio = this.audio;
    this.#loadIfWanted();
  }

  disconnectedCallback(): void {
    queueMicrotask(() => {
      if (this.isConnected || !this.#isAttached) return;
      this.#isAttached = false;
      this.#forgetSources();
      this.playback.audio = "";
      this.detached();
    });
  }

  attributeChangedCallback(name: string, _old: string | null, value: string | null): void {
    if (name === "src") this.#forgetSources();
    if (name === "audio" && this.#isAttached) this.playback.audio = this.audio;
    if (name === "loop") this.playback.loop = value !== null;
    if (name === "muted") this.playback.muted = value !== null;
    if (name === "preload") {
      this.playback.preload = this.preload === "auto";
      this.#loadIfWanted();
    }
    this.refresh();
  }

  /** Starts afresh from the sources. */
  load(): void {
    this.#sourceObserver.takeRecords();
    this.#isStale = false;
    const urls = this.src ? [this.src] : [...this.querySelectorAll("source")].map(({ src }) => src).filter(Boolean);
    this.playback.load(this.#srcObject ?? urls);
    if (this.autoplay) void this.playback.play();
  }

  play(): Promise<void> {
    this.#loadIfStale();
    return this.playback.play();
  }

  pause(): void {
    this.playback.pause();
  }

  /** A value from the stream's metadata. */
  metadata(key: string): string | undefined {
    return this.playback.metadata(key);
  }

  getVideoPlaybackQuality(): Omit<VideoPlaybackQuality, "corruptedVideoFrames"> {
    const { shownFrames, droppedFrames } = this.playback.stats;
    const creationTime = performance.now();
    return { creationTime, totalVideoFrames: shownFrames + droppedFrames, droppedVideoFrames: droppedFrames };
  }

  /** A `File`, bytes or a URL, or a list of them at different rates. It goes before `src` and any `<source>`. */
  get srcObject(): PlaybackInput | null {
    return this.#srcObject;
  }
  set srcObject(input: PlaybackInput | null) {
    this.#srcObject = input;
    this.#forgetSources();
  }

  get currentTime(): number {
    return this.playback.currentTime;
  }
  set currentTime(seconds: number) {
    this.#loadIfStale();
    this.playback.currentTime = seconds;
  }

  get preload(): string {
    return ["none", "metadata"].find((value) => value === this.getAttribute("preload")) ?? "auto";
  }
  set preload(value: string) {
    this.setAttribute("preload", value);
  }

  // The static block below makes these.
  declare src: string;
  declare audio: string;
  declare poster: string;
  declare autoplay: boolean;
  declare controls: boolean;
  declare loop: boolean;
  declare currentFrame: number;
  declare playbackRate: number;
  declare muted: boolean;
  declare volume: number;
  declare readonly paused: boolean;
  declare readonly seeking: boolean;
  declare readonly ended: boolean;
  declare readonly readyState: number;
  declare readonly duration: number;
  declare readonly fps: number;
  declare readonly frameCount: number;
  declare readonly buffered: TimeRanges;
  declare readonly seekable: TimeRanges;
  declare readonly currentSrc: string;

  get error(): GsseqError | null {
    return this.playback.error;
  }

  get playbackStats(): PlaybackStats {
    return this.playback.stats;
  }

  static {
    type Accessors = Pick<PropertyDescriptor, "get" | "set"> & ThisType<MediaElement>;
    const define = (name: string, accessors: Accessors) =>
      Object.defineProperty(MediaElement.prototype, name, { ...accessors, configurable: true });
    for (const name of ["src", "audio", "poster"]) {
      define(name, {
        get() {
          return absolute(this.getAttribute(name), this.baseURI);
        },
        set(url: string) {
          this.setAttribute(name, url);
        },
      });
    }
    for (const name of ["autoplay", "controls", "loop"]) {
      define(name, {
        get() {
          return this.hasAttribute(name);
        },
        set(isOn: unknown) {
          this.toggleAttribute(name, Boolean(isOn));
        },
      });
    }
    const settings = ["currentFrame", "playbackRate", "muted", "volume"] as const;
    const states = ["paused", "seeking", "ended", "readyState", "buffered", "seekable", "currentSrc"] as const;
    for (const name of [...settings, ...states, "duration", "fps", "frameCount"] as const) {
      define(name, {
        get() {
          return this.playback[name];
        },
        set(value: unknown) {
          Object.assign(this.playback, { [name]: value });
        },
      });
    }
  }

  #onMutation(records: MutationRecord[]): void {
    const touched = records.flatMap(({ target, addedNodes, removedNodes }) => [target, ...addedNodes, ...removedNodes]);
    const usesChildren = !this.#srcObject && !this.src;
    if (usesChildren && touched.some((node) => node instanceof HTMLSourceElement)) this.#forgetSources();
  }

  #forgetSources(): void {
    this.#isStale = true;
    this.playback.load();
    this.#loadIfWanted();
  }

  /** A moment later, so that a script can set several attributes first. */
  #loadIfWanted(): void {
    queueMicrotask(() => {
      if (this.#isAttached && (this.preload !== "none" || this.autoplay)) this.#loadIfStale();
    });
  }

  #loadIfStale(): void {
    this.#onMutation(this.#sourceObserver.takeRecords());
    if (this.#isStale) this.load();
  }
}

function absolute(url: string | null, base: string): string {
  return url && URL.canParse(url, base) ? new URL(url, base).href : (url ?? "");
}
