/** The sound's settings, which outlast any one sound track. */
import type { Clock } from "./clock.ts";
import { type SoundListener, SoundTrack } from "./sound-track.ts";

export interface SpeakerListener extends Pick<SoundListener, "onChange" | "onInterruption" | "onWarning"> {
  onVolumeChange(): void;
}

export class Speaker {
  readonly #clock: Clock;
  readonly #listener: SpeakerListener;
  #track: SoundTrack | undefined;
  #url = "";
  #muted = false;
  #volume = 1;

  constructor(clock: Clock, listener: SpeakerListener) {
    this.#clock = clock;
    this.#listener = listener;
  }

  get isStalled(): boolean {
    return this.#track?.isStalled ?? false;
  }

  get url(): string {
    return this.#url;
  }

  set url(url: string) {
    if (url === this.#url) return;
    const earlier = this.#track;
    const listener = {
      ...this.#listener,
      onReload: () => this.#clock.set(),
      // The picture goes on without it. Unmuting takes a click, after which the browser allows sound.
      onRefusal: () => {
        this.muted = true;
      },
    };
    this.#url = url;
    this.#track = url ? new SoundTrack(url, listener) : undefined;
    this.#applyVolume();
    this.#clock.set({ sound: this.#track });
    earlier?.close();
  }

  get muted(): boolean {
    return this.#muted;
  }

  set muted(muted: boolean) {
    if (muted === this.#muted) return;
    this.#muted = muted;
    this.#applyVolume();
    if (!muted) this.#clock.set();
    this.#listener.onVolumeChange();
  }

  get volume(): number {
    return this.#volume;
  }

  set volume(volume: number) {
    if (!(volume >= 0 && volume <= 1)) {
      throw new DOMException(`volume must be from 0 to 1, not ${volume}.`, "IndexSizeError");
    }
    if (volume === this.#volume) return;
    this.#volume = volume;
    this.#applyVolume();
    this.#listener.onVolumeChange();
  }

  #applyVolume(): void {
    if (this.#track) Object.assign(this.#track.element, { muted: this.#muted, volume: this.#volume });
  }
}
