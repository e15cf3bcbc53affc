/** Where a stream's bytes come from. */

export type Bytes = Uint8Array<ArrayBuffer>;

export interface Source {
  /** For messages. */
  readonly name: string;
  readonly size: number | undefined;
  /** All its bytes are on this device already. */
  readonly isLocal: boolean;
  /** Its bytes from the first on. They can be gone through once. */
  readonly chunks: AsyncGenerator<Bytes, void>;
  /** Absent if it can only be read from the start. */
  readonly read?: (start: number, end: number, signal: AbortSignal) => Promise<Bytes>;
}

const CHUNK_SIZE = 1 << 18;
const SPOOL_STEP = 1 << 22;

export function localSource(data: Blob | BufferSource): Source {
  const blob = data instanceof Blob ? data : new Blob([data]);
  const read = (start: number, end: number) => readBlob(blob, start, end);
  async function* chunks(): AsyncGenerator<Bytes, void> {
    for (let start = 0; start < blob.size; start += CHUNK_SIZE) yield read(start, start + CHUNK_SIZE);
  }
  const name = (blob as Partial<File>).name || "The stream";
  return { name, size: blob.size, isLocal: true, chunks: chunks(), read };
}

/** Keeps bytes that cannot be fetched again. It uses a Blob, which a browser may move to disk. */
export class Spool {
  #stored = new Blob();
  #recent: Bytes[] = [];
  #size = 0;

  append(chunk: Bytes): void {
    this.#recent.push(chunk);
    this.#size += chunk.length;
    if (this.#size - this.#stored.size >= SPOOL_STEP) this.#store();
  }

  read(start: number, end: number): Promise<Bytes> {
    if (end > this.#stored.size) this.#store();
    return readBlob(this.#stored, start, end);
  }

  #store(): void {
    this.#stored = new Blob([this.#stored, ...this.#recent]);
    this.#recent = [];
  }
}

async function readBlob(blob: Blob, start: number, end: number): Promise<Bytes> {
  return new Uint8Array(await blob.slice(start, end).arrayBuffer());
}
