/** libgsseq for JavaScript. The objects and their rules are those of include/gsseq.h. */
import { ZSTDDecoder } from "zstddec";

const STATUSES = ["faulty", "unsupported", "over-limit", "out-of-memory", "misuse", "no-index", "cut-short"] as const;
const PROGRESS = ["start", "header", "gofs", "end"] as const;
const COLUMN_TYPES = ["int8", "uint8", "int16", "uint16", "int32", "uint32", "float32", "float64"] as const;
const RECORD_LENGTH = 12;
/** A Zstandard frame that holds one byte. */
const ONE_BYTE_FRAME = [0x28, 0xb5, 0x2f, 0xfd, 0x20, 0x01, 0x09, 0x00, 0x00, 0x00];

export type Status = (typeof STATUSES)[number];
export type Level = 1 | 2 | 3;

export class DecodeError extends Error {
  override name = "DecodeError";
  readonly status: Status;

  constructor(status: Status, message: string) {
    super(message);
    this.status = status;
  }
}

export interface StreamInfo {
  /** From "header" on the frame rate is known, and from "gofs" on the metadata that precedes the first GoF. */
  progress: (typeof PROGRESS)[number];
  fps: number;
  keepsOrder: boolean;
  /** The GoFs come from the seek index, and so are all listed. */
  indexed: boolean;
  gofCount: number;
  frameCount: number;
}

export interface GofRange {
  offset: number;
  size: number;
  firstFrame: number;
  frameCount: number;
}

/** As gsseq_options, with the level whose limits apply. */
export interface GofOptions {
  level?: Level;
  shBands?: number;
  drawingOnly?: boolean;
  part?: number;
  partCount?: number;
}

export interface Column {
  name: string;
  type: (typeof COLUMN_TYPES)[number];
  width: number;
  values: Uint8Array;
}

export interface Frame {
  number: number;
  name: string;
  count: number;
  shDegree: number;
  scaleCount: number;
  columns: Column[];
}

/** What a frame's PLY file held besides its rows (S.3). */
export interface Layout {
  paddedShDegree: number;
  zeroNormals: boolean;
  comments: Uint8Array;
  hasOtherElements: boolean;
}

export type Floats = Record<"positions" | "rotations" | "scales" | "opacities" | "shDc" | "shRest", Float32Array>;

/** Four words a row in each array. The SH arrays that `shDegree` does not reach are empty. */
export type ExtSplatArrays = Record<"extA" | "extB" | "sh1" | "sh2" | "sh3a" | "sh3b", Uint32Array>;

type ExportName =
  | `stream_${"open" | "close" | "read" | "finish" | "read_index" | "describe" | "gof" | "metadata"}`
  | `gof_${"open" | "close" | "next" | "write_floats" | "write_ext_splats"}`
  | "frame_column"
  | "_initialize"
  | "record"
  | "error_message"
  | "allocate"
  | "release";
type Exports = Record<ExportName, (...numbers: number[]) => number> & { memory: WebAssembly.Memory };
type Four = [number, number, number, number];
type Results = [...Four, ...Four, ...Four];

/** One instance of gsseq.wasm, with a memory of its own. */
export class Library {
  readonly exports: Exports;

  static async load(wasm: BufferSource | WebAssembly.Module): Promise<Library> {
    const zstd = new ZSTDDecoder();
    await zstd.init();
    const decompress = (out: number, outSize: number, input: number, inputSize: number): boolean => {
      // zstddec gives no bytes after an error. A second frame of one byte tells that from a frame that is empty.
      const frames = new Uint8Array(inputSize + ONE_BYTE_FRAME.length);
      frames.set(library.bytes(input, inputSize));
      frames.set(ONE_BYTE_FRAME, inputSize);
      const contents = zstd.decode(frames, outSize + 1);
      if (contents.length !== outSize + 1) return false;
      library.bytes(out, outSize).set(contents.subarray(0, outSize));
      return true;
    };
    const module = wasm instanceof WebAssembly.Module ? wasm : await WebAssembly.compile(wasm);
    const library = new Library(await WebAssembly.instantiate(module, { env: { decompress } }));
    return library;
  }

  private constructor(instance: WebAssembly.Instance) {
    this.exports = instance.exports as Exports;
    this.exports._initialize();
  }

  get memorySize(): number {
    return this.exports.memory.buffer.byteLength;
  }

  /** Calls an export and gives its record, or throws if it fails. */
  call(name: ExportName, ...numbers: number[]): Results {
    const status = STATUSES[-1 - this.exports[name](...numbers)];
    if (status) throw new DecodeError(status, this.text(this.exports.error_message()));
    return [...new Float64Array(this.exports.memory.buffer, this.exports.record() >>> 0, RECORD_LENGTH)] as Results;
  }

  allocate(size: number): number {
    const address = size < 2 ** 31 ? this.exports.allocate(size) >>> 0 : 0;
    if (!address) throw new DecodeError("out-of-memory", `there is no room for ${size} bytes`);
    return address;
  }

  copyIn(bytes: Uint8Array): number {
    const address = this.allocate(bytes.length);
    this.bytes(address, bytes.length).set(bytes);
    return address;
  }

  /** Calls an export whose arguments are a stream, the address and size of some bytes, and perhaps more. */
  callWithBytes(name: ExportName, stream: number, bytes: Uint8Array, ...numbers: number[]): Results {
    const address = this.copyIn(bytes);
    try {
      return this.call(name, stream, address, bytes.length, ...numbers);
    } finally {
      this.exports.release(address);
    }
  }

  bytes(address: number, size?: number): Uint8Array {
    return new Uint8Array(this.exports.memory.buffer, address >>> 0, size);
  }

  /** Without a size, the text ends at a zero byte. */
  text(address: number, size = this.bytes(address).indexOf(0)): string {
    return new TextDecoder("utf-8", { ignoreBOM: true }).decode(this.bytes(address, size));
  }
}

/** Finds the GoFs of a stream. */
export class Stream {
  readonly #library: Library;
  #handle: number;

  constructor(library: Library, level: Level = 2) {
    this.#library = library;
    [this.#handle] = library.call("stream_open", level);
  }

  /** Gives the number of bytes used. Start the next call with the others. */
  read(bytes: Uint8Array): number {
    return this.#library.callWithBytes("stream_read", this.#handle, bytes)[0];
  }

  finish(): void {
    this.#library.call("stream_finish", this.#handle);
  }

  /** Gives the length of tail that is needed. If `tail` is shorter, call again with that much. */
  readIndex(tail: Uint8Array, streamSize: number): number {
    return this.#library.callWithBytes("stream_read_index", this.#handle, tail, streamSize)[0];
  }

  describe(): StreamInfo {
    const [progress, numerator, denominator, keepsOrder, indexed, gofCount, frameCount] = this.#library.call(
      "stream_describe",
      this.#handle,
    );
    return {
      progress: PROGRESS[progress] ?? "start",
      fps: denominator && numerator / denominator,
      keepsOrder: keepsOrder !== 0,
      indexed: indexed !== 0,
      gofCount,
      frameCount,
    };
  }

  /** The GoFs that are listed so far, from the number `first` on. */
  gofs(first = 0): GofRange[] {
    return Array.from({ length: this.describe().gofCount - first }, (_, i) => {
      const [offset, size, firstFrame, frameCount] = this.#library.call("stream_gof", this.#handle, first + i);
      return { offset, size, firstFrame, frameCount };
    });
  }

  metadata(key: string): string | undefined {
    const bytes = new TextEncoder().encode(`${key}\0`);
    const [address, size] = this.#library.callWithBytes("stream_metadata", this.#handle, bytes);
    return address ? this.#library.text(address, size) : undefined;
  }

  close(): void {
    this.#library.exports.stream_close(this.#handle);
    this.#handle = 0;
  }
}

/** Decodes one GoF. The arrays of `floats` and `extSplats` view the library's memory: use them before its next call. */
export class Gof {
  readonly firstFrame: number;
  readonly frameCount: number;
  readonly largestCount: number;
  readonly shDegree: number;
  readonly sliceCount: number;
  /** Of the frame that was decoded last. */
  layout: Layout = { paddedShDegree: 0, zeroNormals: false, comments: new Uint8Array(), hasOtherElements: false };
  readonly #library: Library;
  #handle: number;
  #input: number;
  #output = 0;
  #outputWords = 0;
  #shape = { count: 0, shDegree: 0, scaleCount: 3 };

  constructor(library: Library, bytes: Uint8Array, options: GofOptions = {}) {
    const { level = 2, shBands = 0, drawingOnly = false, part = 0, partCount = 1 } = options;
    this.#library = library;
    this.#input = library.copyIn(bytes);
    try {
      [this.#handle, this.firstFrame, this.frameCount, this.largestCount, this.shDegree, this.sliceCount] =
        library.call("gof_open", this.#input, bytes.length, level, shBands, Number(drawingOnly), part, partCount);
    } catch (error) {
      library.exports.release(this.#input);
      throw error;
    }
  }

  next(): Frame {
    const library = this.#library;
    const [number, name, count, shDegree, scaleCount, columnCount, list, ...layout] = library.call(
      "gof_next",
      this.#handle,
    );
    const [paddedShDegree, zeroNormals, comments, commentsSize, otherElementsSize] = layout;
    this.layout = {
      paddedShDegree,
      zeroNormals: zeroNormals !== 0,
      comments: library.bytes(comments, commentsSize).slice(),
      hasOtherElements: otherElementsSize !== 0,
    };
    const columns = Array.from({ length: columnCount }, (_, i): Column => {
      const [columnName, type, width, address] = library.call("frame_column", list, i);
      const values = library.bytes(address, count * width).slice();
      return { name: library.text(columnName), type: COLUMN_TYPES[type] ?? "uint8", width, values };
    });
    this.#shape = { count, shDegree, scaleCount };
    return { number, name: library.text(name), count, shDegree, scaleCount, columns };
  }

  floats(): Floats {
    const { scaleCount, shDegree } = this.#shape;
    const shRest = 3 * ((shDegree + 1) ** 2 - 1);
    const widths = { positions: 3, rotations: 4, scales: scaleCount, opacities: 1, shDc: 3, shRest };
    return this.#write("gof_write_floats", widths, Float32Array);
  }

  /** Bands that the frame lacks, up to `shDegree`, are zeros. */
  extSplats(shDegree = this.shDegree): ExtSplatArrays {
    const from = (degree: number): number => (shDegree >= degree ? 4 : 0);
    const widths = { extA: 4, extB: 4, sh1: from(1), sh2: from(2), sh3a: from(3), sh3b: from(3) };
    return this.#write("gof_write_ext_splats", widths, Uint32Array);
  }

  close(): void {
    const { gof_close, release } = this.#library.exports;
    gof_close(this.#handle);
    release(this.#input);
    release(this.#output);
    this.#handle = this.#input = this.#output = this.#outputWords = 0;
  }

  /** `widths` has the words in a row of each array, in the order of the export's arguments. */
  #write<Name extends string, View>(
    writer: ExportName,
    widths: Record<Name, number>,
    view: new (buffer: ArrayBuffer, address: number, length: number) => View,
  ): Record<Name, View> {
    const entries = Object.entries<number>(widths);
    let address = this.#reserve(this.largestCount * entries.reduce((sum, [, width]) => sum + width, 0));
    const arrays = entries.map(([name, width]) => {
      const array = { name, address: width && address, length: width * this.#shape.count };
      address += 4 * array.length;
      return array;
    });
    this.#library.call(writer, this.#handle, ...arrays.map((array) => array.address));
    const { buffer } = this.#library.exports.memory;
    const views = arrays.map((array) => [array.name, new view(buffer, array.address, array.length)]);
    return Object.fromEntries(views) as Record<Name, View>;
  }

  #reserve(words: number): number {
    if (!this.#output || words > this.#outputWords) {
      const larger = this.#library.allocate(4 * words);
      this.#library.exports.release(this.#output);
      this.#output = larger;
      this.#outputWords = words;
    }
    return this.#output;
  }
}
