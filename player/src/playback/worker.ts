/** The inside of a worker: it holds one GoF open, and decodes its next frame when asked. */
import { expose, transfer } from "comlink";
import { DecodeError, type Gof, type GofRange, Library } from "../../libgsseq/wasm/binding.ts";
import { openGof } from "../decoder/gof.ts";
import type { PackedPart, Planes } from "./packed-frame.ts";

export interface Share {
  readonly shDegree: number;
  readonly part: number;
  /** The GoF is shared out among this many workers, or as many as it has slices. */
  readonly workerCount: number;
}

export interface OpenedGof {
  readonly partCount: number;
  readonly largestCount: number;
  readonly shDegree: number;
}

export interface Step {
  readonly name: string;
  readonly part: PackedPart | undefined;
  readonly seconds: number;
}

let library: Promise<Library> | undefined;
let gof: Gof | undefined;

const decoder = {
  async open(module: WebAssembly.Module, bytes: Uint8Array, range: GofRange, share: Share): Promise<OpenedGof> {
    library ??= Library.load(module);
    const loaded = await library;
    const reopen = (part: number, partCount: number) => {
      gof?.close();
      const options = { shBands: share.shDegree + 1, drawingOnly: true, part, partCount };
      gof = named(() => openGof(loaded, bytes, range, options));
      return gof;
    };
    const { sliceCount, largestCount, shDegree } = reopen(0, 1);
    const partCount = Math.max(1, Math.min(sliceCount, share.workerCount));
    if (partCount > 1) reopen(share.part, partCount);
    return { partCount, largestCount, shDegree };
  },

  /** A frame that is not packed is only passed over. */
  step(pack: boolean): Step {
    const [open, start] = [gof as Gof, performance.now()];
    const { name, count } = named(() => open.next());
    const views = pack ? Object.entries(named(() => open.extSplats())) : [];
    const planes = Object.fromEntries(views.map(([plane, view]) => [plane, view.slice()])) as Planes;
    const step = { name, part: pack ? { count, planes } : undefined, seconds: (performance.now() - start) / 1000 };
    return transfer(
      step,
      Object.values(planes).map(({ buffer }) => buffer),
    );
  },
};

/** Only an error's name and message leave a worker, so the status becomes the name. */
function named<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    if (error instanceof DecodeError) error.name = error.status;
    throw error;
  }
}

export type WorkerDecoder = typeof decoder;
expose(decoder);
