/** A stream whose frames are decoded on the calling thread, to exactly the reference decoder's values. */
import { type Gof, type GofRange, type Level, Library } from "../../libgsseq/wasm/binding.ts";
import { Container, type StreamInput } from "./container.ts";
import { copyOfFrame, type Frame } from "./frame.ts";
import { openGof } from "./gof.ts";
import { compiledModule } from "./module.ts";

export interface StreamOptions {
  /** Leaves out higher SH, which saves time. */
  shDegree?: number;
  /** Of the decoder's limits (C.10), from 1 to 3. The default is 2. */
  level?: Level;
  /** Ends all reading, as `close()` does. */
  signal?: AbortSignal;
}

export class Stream {
  readonly #container: Container;
  readonly #library: Library;
  readonly #options: StreamOptions;
  readonly #life: AbortController;
  #cursor: { gof: Gof; range: GofRange; next: number } | undefined;
  #lastRequest: Promise<unknown> = Promise.resolve();

  static async open(input: StreamInput, options: StreamOptions = {}): Promise<Stream> {
    const life = new AbortController();
    options.signal?.throwIfAborted();
    options.signal?.addEventListener("abort", () => life.abort(options.signal?.reason), { signal: life.signal });
    const container = await Container.open(input, life.signal, options.level);
    return new Stream(container, await Library.load(await compiledModule()), options, life);
  }

  private constructor(container: Container, library: Library, options: StreamOptions, life: AbortController) {
    this.#container = container;
    this.#library = library;
    this.#options = options;
    this.#life = life;
  }

  get fps(): number {
    return this.#container.fps;
  }

  /** Without a seek index, or without ranges, this waits until the whole stream has been read. */
  async countFrames(): Promise<number> {
    await this.#find(Infinity);
    return this.#container.frameCount;
  }

  /** After a seek, only the metadata before the first GoF is known, which is where gsenc puts it. */
  metadata(key: string): string | undefined {
    return this.#container.metadata(key);
  }

  /** Counted from 0. Going forward within a GoF carries on from the last frame; any other move starts a GoF afresh. */
  async frame(number: number): Promise<Frame> {
    const range = Number.isInteger(number) && number >= 0 ? await this.#find(number) : undefined;
    if (!range) throw new RangeError(`${this.#container.name} has no frame ${number}.`);
    const request = this.#lastRequest.then(() => this.#decode(range, number));
    this.#lastRequest = request.catch(() => {});
    return request;
  }

  /** From `start` on, and without `end`. */
  async *frames(start = 0, end = Infinity): AsyncGenerator<Frame, void> {
    for (let number = start; number < end && (await this.#find(number)); number++) yield this.frame(number);
  }

  [Symbol.asyncIterator](): AsyncGenerator<Frame, void> {
    return this.frames();
  }

  close(): void {
    this.#life.abort();
  }

  async #find(frame: number): Promise<GofRange | undefined> {
    const container = this.#container;
    while (container.isGrowing && frame >= container.frameCount) {
      await new Promise((resolve) => container.addEventListener("progress", resolve, { once: true }));
    }
    this.#life.signal.throwIfAborted();
    if (container.fault && frame >= container.frameCount) throw container.fault;
    return container.gofs[container.gofNumber(frame)];
  }

  async #decode(range: GofRange, number: number): Promise<Frame> {
    try {
      if (this.#cursor?.range !== range || this.#cursor.next > number) {
        this.#dropCursor();
        const { level, shDegree = 4 } = this.#options;
        const gof = openGof(this.#library, await this.#container.read(range), range, { level, shBands: shDegree + 1 });
        this.#cursor = { gof, range, next: range.firstFrame };
      }
      const { gof } = this.#cursor;
      let info = gof.next();
      while (info.number < number) info = gof.next();
      this.#cursor.next = number + 1;
      return copyOfFrame(info, gof.floats());
    } catch (error) {
      this.#dropCursor();
      this.#life.signal.throwIfAborted();
      throw this.#container.explain(error, range);
    }
  }

  #dropCursor(): void {
    this.#cursor?.gof.close();
    this.#cursor = undefined;
  }
}
