/** Keeps the coded GoFs that are coming up, fetching one at a time at the rate that the ladder chooses. */
import type { GofRange } from "../../libgsseq/wasm/binding.ts";
import type { Container } from "../decoder/container.ts";
import type { GsseqError } from "../decoder/errors.ts";
import type { Ladder } from "./ladder.ts";
import { inPlayOrder, type Playhead } from "./playhead.ts";

export interface Download {
  readonly number: number;
  readonly container: Container;
  readonly range: GofRange;
  readonly bytes: Uint8Array;
}

const SECONDS_AHEAD = 20;
const BYTES_HELD = 96 * 2 ** 20;

export class Downloads {
  /** By GoF number, the oldest first. */
  readonly held = new Map<number, Download>();
  readonly failures = new Map<number, GsseqError>();
  readonly #ladder: Ladder<Container>;
  readonly #onChange: () => void;
  #running: { number: number; life: AbortController } | undefined;

  constructor(ladder: Ladder<Container>, onChange: () => void) {
    this.#ladder = ladder;
    this.#onChange = onChange;
  }

  follow(playhead: Playhead): void {
    const wanted = this.#comingUp(playhead);
    const missing = wanted.find((number) => !this.held.has(number) && !this.failures.has(number));
    // After a seek, the GoF under the playhead must not wait for another.
    const isInTheWay = (number: number) => !wanted.includes(number) || (missing === wanted[0] && missing !== number);
    if (this.#running && isInTheWay(this.#running.number)) this.stop();
    if (this.#running) return;

    this.#evict(wanted);
    if (missing === undefined) this.#improve(wanted, playhead);
    else void this.#fetch(missing, this.#ladder.choose(missing, playhead.playbackRate));
  }

  stop(): void {
    this.#running?.life.abort();
    this.#running = undefined;
  }

  get #largest(): Container {
    return this.#ladder.rungs.at(-1) as Container;
  }

  #comingUp({ frame, loop, looksAhead }: Playhead): number[] {
    const { gofs, fps, isGrowing } = this.#largest;
    const numbers: number[] = [];
    let [frames, bytes] = [0, 0];
    for (const number of inPlayOrder(this.#largest.gofNumber(frame), gofs.length, loop && !isGrowing)) {
      const { frameCount, size } = gofs[number] as GofRange;
      const isEnough = frames >= SECONDS_AHEAD * fps || bytes + size > BYTES_HELD;
      if (looksAhead ? isEnough && numbers.length >= 2 : numbers.length) break;
      numbers.push(number);
      frames += frameCount;
      bytes += size;
    }
    return numbers;
  }

  #evict(wanted: number[]): void {
    let total = [...this.held.values()].reduce((sum, { bytes }) => sum + bytes.length, 0);
    for (const [number, { bytes }] of this.held) {
      if (total <= BYTES_HELD) break;
      if (wanted.includes(number)) continue;
      this.held.delete(number);
      total -= bytes.length;
    }
  }

  /** With time to spare, fetches a GoF again if another rate now suits it better. */
  #improve(wanted: number[], { loop, playbackRate }: Playhead): void {
    // A loop that is all here can wait for any download.
    const mindsDownload = !(loop && wanted.length === this.#largest.gofs.length);
    for (const number of wanted) {
      const held = this.held.get(number);
      if (!held || this.failures.has(number)) continue;
      const chosen = this.#ladder.choose(number, playbackRate, mindsDownload);
      if (this.#ladder.shouldReplace(held.container, chosen, playbackRate)) {
        void this.#fetch(number, chosen);
        return;
      }
    }
  }

  async #fetch(number: number, container: Container): Promise<void> {
    const [life, start, range] = [new AbortController(), performance.now(), container.gofs[number] as GofRange];
    this.#running = { number, life };
    try {
      const bytes = await container.read(range, life.signal);
      if (life.signal.aborted) return;
      this.#ladder.noteDownload(bytes.length, (performance.now() - start) / 1000);
      this.held.set(number, { number, container, range, bytes });
    } catch (error) {
      if (life.signal.aborted) return;
      this.failures.set(number, container.explain(error, range));
    }
    this.#running = undefined;
    this.#onChange();
  }
}
