/** A stream's table of GoFs and their bytes, read as in C.9: from the seek index, or else straight through. */
import { DecodeError, type GofRange, type Level, Library, Stream as Parser } from "../../libgsseq/wasm/binding.ts";
import { explain, GsseqError } from "./errors.ts";
import { httpSource, nameInUrl } from "./http.ts";
import { compiledModule } from "./module.ts";
import { type Bytes, localSource, type Source, Spool } from "./source.ts";

/** A URL, a `File` or other `Blob`, or bytes. */
export type StreamInput = string | URL | Blob | BufferSource;

const TAIL_SIZE = 1 << 13;
const SMALL_UNIT_SIZE = 1 << 20;

/** While it reads straight through, it fires `progress` for new GoFs and at the end. */
export class Container extends EventTarget {
  readonly input: StreamInput;
  readonly gofs: GofRange[] = [];
  fps = 0;
  isIndexed = false;
  /** More GoFs may yet be found. */
  isGrowing = true;
  /** Why no more will be, if the stream's end was not reached. */
  fault: GsseqError | undefined;

  readonly #source: Source;
  readonly #parser: Parser;
  readonly #signal: AbortSignal;
  readonly #spool = new Spool();
  /** The start of a unit that the parser could not yet use, and the chunks that have come since. */
  #unused: Bytes = new Uint8Array();
  #arrived: Bytes[] = [];

  /** Resolves once the frame rate and the metadata are known. `signal` ends all reading, then or later. */
  static async open(input: StreamInput, signal: AbortSignal, level?: Level): Promise<Container> {
    const isUrl = typeof input === "string" || input instanceof URL;
    const source = isUrl ? httpSource(String(input), signal) : localSource(input);
    try {
      const [opened, library] = await Promise.all([source, compiledModule().then(Library.load)]);
      const container = new Container(input, opened, new Parser(library, level), signal);
      await container.#readStart();
      return container;
    } catch (error) {
      signal.throwIfAborted();
      throw explain(error, "name" in source ? source.name : nameInUrl(String(input)));
    }
  }

  private constructor(input: StreamInput, source: Source, parser: Parser, signal: AbortSignal) {
    super();
    this.input = input;
    this.#source = source;
    this.#parser = parser;
    this.#signal = signal;
  }

  get name(): string {
    return this.#source.name;
  }

  /** Of the GoFs found so far. */
  get frameCount(): number {
    const last = this.gofs.at(-1);
    return last ? last.firstFrame + last.frameCount : 0;
  }

  /** While the table grows, a guess from the file's size. */
  get expectedFrameCount(): number {
    const last = this.gofs.at(-1);
    const share = this.isGrowing && last && this.#source.size ? (last.offset + last.size) / this.#source.size : 1;
    return Math.round(this.frameCount / Math.min(share, 1));
  }

  /** Every GoF in the table can be read without the network. */
  get isAtHand(): boolean {
    return this.#source.isLocal || !this.isIndexed;
  }

  metadata(key: string): string | undefined {
    return this.#parser.metadata(key);
  }

  /** The place in `gofs` of the one that holds a frame, or the number of GoFs if none does. */
  gofNumber(frame: number): number {
    let [low, high] = [0, this.gofs.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      const { firstFrame, frameCount } = this.gofs[middle] as GofRange;
      if (frame < firstFrame + frameCount) high = middle;
      else low = middle + 1;
    }
    return low;
  }

  read({ offset, size }: GofRange, signal = this.#signal): Promise<Bytes> {
    const { read, isLocal } = this.#source;
    const isSpooled = !read || !(isLocal || this.isIndexed);
    return isSpooled ? this.#spool.read(offset, offset + size) : read(offset, offset + size, signal);
  }

  /** Words a failure to read or decode a GoF. */
  explain(error: unknown, { firstFrame, frameCount }: GofRange): GsseqError {
    const place = frameCount > 1 ? `frames ${firstFrame} to ${firstFrame + frameCount - 1}` : `frame ${firstFrame}`;
    return explain(error, this.name, `in ${place}`);
  }

  async #readStart(): Promise<void> {
    const tail = this.#readTail(TAIL_SIZE);
    tail.catch(() => {}); // It is awaited below, unless the head fails first.
    const hasMetadata = () => ["gofs", "end"].includes(this.#parser.describe().progress);
    while (this.isGrowing && !hasMetadata()) await this.#readChunk();
    if (this.fault && !hasMetadata()) throw this.fault;
    this.fps = this.#parser.describe().fps;
    if (await this.#readIndex(await tail)) {
      this.isIndexed = true;
      this.isGrowing = false;
      this.fault = undefined;
      this.gofs.length = 0;
      this.#listGofs();
      await this.#source.chunks.return();
    } else {
      void this.#readThrough();
    }
  }

  async #readTail(length: number): Promise<Bytes | undefined> {
    const { size, read } = this.#source;
    return size ? read?.(Math.max(0, size - length), size, this.#signal) : undefined;
  }

  async #readIndex(tail: Bytes | undefined): Promise<boolean> {
    if (!tail) return false;
    try {
      const needed = this.#parser.readIndex(tail, this.#source.size ?? 0);
      if (needed <= tail.length) return true;
      const longer = await this.#readTail(needed);
      return longer?.length === needed && (await this.#readIndex(longer));
    } catch (error) {
      if (error instanceof DecodeError) return false;
      throw error;
    }
  }

  async #readThrough(): Promise<void> {
    while (this.isGrowing) {
      const known = this.gofs.length;
      await this.#readChunk();
      if (this.gofs.length > known || !this.isGrowing) this.dispatchEvent(new Event("progress"));
    }
  }

  async #readChunk(): Promise<void> {
    try {
      this.#signal.throwIfAborted();
      const next = await this.#source.chunks.next();
      if (next.done) {
        this.#parse();
        this.#parser.finish();
        this.isGrowing = false;
        return;
      }
      if (!this.#source.isLocal) this.#spool.append(next.value);
      this.#arrived.push(next.value);
      // Offering a large unit anew after every chunk would take quadratic time.
      const unused = this.#unused.length;
      if (unused < SMALL_UNIT_SIZE || 16 * totalLength(this.#arrived) > unused) this.#parse();
    } catch (error) {
      this.isGrowing = false;
      this.fault = this.#explainStop(error);
      void this.#source.chunks.return();
    }
  }

  #parse(): void {
    const bytes = joined([this.#unused, ...this.#arrived.splice(0)]);
    try {
      this.#unused = bytes.subarray(this.#parser.read(bytes));
    } finally {
      this.#listGofs();
    }
  }

  #listGofs(): void {
    for (const gof of this.#parser.gofs(this.gofs.length)) this.gofs.push(gof);
  }

  #explainStop(cause: unknown): GsseqError {
    const { name, frameCount } = this;
    if (cause instanceof DecodeError && cause.status === "faulty" && this.#parser.describe().progress === "start") {
      return new GsseqError("unsupported", `${name} is not a gsseq stream, or its start is damaged.`, { cause });
    }
    return explain(cause, name, frameCount ? `after frame ${frameCount - 1}` : "before its first frame");
  }
}

function totalLength(chunks: Bytes[]): number {
  return chunks.reduce((sum, chunk) => sum + chunk.length, 0);
}

function joined(chunks: Bytes[]): Bytes {
  const bytes = new Uint8Array(totalLength(chunks));
  let offset = 0;
  for (const chunk of chunks) {
    bytes.set(chunk, offset);
    offset += chunk.length;
  }
  return bytes;
}
