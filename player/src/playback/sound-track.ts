/** A sound track that the clock can lean on. */
import { nameInUrl } from "../decoder/http.ts";

export interface SoundListener {
  /** It has stalled, or goes on. */
  onChange(): void;
  /** The browser allows no sound until the viewer has touched the page. */
  onRefusal(): void;
  /** Something outside the page has paused it, such as a key on a headset. */
  onInterruption(): void;
  /** It has been loaded anew, and must be told where to be. */
  onReload(): void;
  onWarning(message: string): void;
}

export class SoundTrack {
  readonly element = new Audio();
  readonly #listener: SoundListener;
  readonly #life = new AbortController();
  #shouldPlay = false;
  #copyUrl: string | undefined;

  constructor(url: string, listener: SoundListener) {
    const { element } = this;
    const on = (type: string, handle: () => void) => element.addEventListener(type, handle, this.#life);
    this.#listener = listener;
    on("waiting", listener.onChange);
    on("playing", listener.onChange);
    on(
      "pause",
      () => this.#shouldPlay && element.paused && !element.ended && !element.error && listener.onInterruption(),
    );
    on("loadedmetadata", () => void this.#copyUnlessSeekable(url));
    on("error", () => listener.onWarning(`The sound track ${nameInUrl(url)} cannot be played, so there is no sound.`));
    element.preload = "auto";
    element.src = url;
  }

  /** Its position in seconds while it plays, or waits to. */
  get time(): number | undefined {
    const { paused, error, currentTime, duration } = this.element;
    return paused || error || currentTime >= duration || this.#isUnseekable ? undefined : currentTime;
  }

  get isStalled(): boolean {
    return this.time !== undefined && this.element.readyState < HTMLMediaElement.HAVE_FUTURE_DATA;
  }

  get #isUnseekable(): boolean {
    const { readyState, seekable } = this.element;
    return readyState >= HTMLMediaElement.HAVE_METADATA && !(seekable.length && seekable.end(0) > 0);
  }

  follow(time: number, isRunning: boolean, playbackRate: number): void {
    const { element } = this;
    // Playing a track that has ended would start it again.
    this.#shouldPlay = isRunning && !(time >= element.duration);
    element.defaultPlaybackRate = element.playbackRate = playbackRate;
    if (!this.#shouldPlay) element.pause();
    if (Math.abs(element.currentTime - time) > 0.005) element.currentTime = time;
    if (!this.#shouldPlay) return;
    element.play().catch((error: Error) => error.name === "NotAllowedError" && this.#listener.onRefusal());
  }

  close(): void {
    this.#life.abort();
    this.element.removeAttribute("src");
    this.element.load();
    if (this.#copyUrl) URL.revokeObjectURL(this.#copyUrl);
  }

  /** From a server without ranges, browsers turn every seek into one to the start. A copy in memory has no such fault. */
  async #copyUnlessSeekable(url: string): Promise<void> {
    const { element } = this;
    if (this.#copyUrl || !this.#isUnseekable) return;
    try {
      const response = await fetch(url, this.#life);
      this.#copyUrl = URL.createObjectURL(await response.blob());
    } catch {
      return; // It still plays from its start.
    }
    element.src = this.#copyUrl;
    this.#listener.onReload();
  }
}
