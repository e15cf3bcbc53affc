/** Where playback is, and how it will go on. */
export interface Playhead {
  readonly frame: number;
  readonly loop: boolean;
  readonly playbackRate: number;
  /** Fetch more than the GoF of `frame`. */
  readonly looksAhead: boolean;
}

/** The numbers below `total` in the order in which they come up from `first` on, each once. */
export function* inPlayOrder(first: number, total: number, loop: boolean): Generator<number, void> {
  for (let number = first; number < total; number++) yield number;
  for (let number = 0; loop && number < Math.min(first, total); number++) yield number;
}
