/** The time that decides which frame is due. It is the sound's while there is any, and otherwise the wall's. */

export interface Sound {
  readonly time: number | undefined;
  follow(time: number, isRunning: boolean, playbackRate: number): void;
}

export class Clock {
  #sound: Sound | undefined;
  #isRunning = false;
  #rate = 1;
  /** The time is always worked out from here, so errors do not add up. */
  #anchor = { time: 0, wall: 0 };
  readonly #now: () => number;

  constructor(now = () => performance.now() / 1000) {
    this.#now = now;
  }

  /** In seconds. */
  get time(): number {
    if (!this.#isRunning) return this.#anchor.time;
    const heard = this.#sound?.time;
    if (heard === undefined) return this.#anchor.time + (this.#now() - this.#anchor.wall) * this.#rate;
    this.#anchor = { time: heard, wall: this.#now() };
    return heard;
  }

  get isRunning(): boolean {
    return this.#isRunning;
  }

  get rate(): number {
    return this.#rate;
  }

  /** Changes some of its settings, and brings the sound into step. */
  set(changes: { time?: number; isRunning?: boolean; rate?: number; sound?: Sound | undefined } = {}): void {
    const { time = this.time, isRunning = this.#isRunning, rate = this.#rate } = changes;
    if ("sound" in changes) this.#sound = changes.sound;
    this.#anchor = { time, wall: this.#now() };
    this.#isRunning = isRunning;
    this.#rate = rate;
    this.#sound?.follow(time, isRunning, rate);
  }
}
