/** The outside of a worker. Its script is inlined, so that it starts from any origin and under any bundler. */
import { wrap } from "comlink";
import type { GofRange } from "../../libgsseq/wasm/binding.ts";
import { GsseqError } from "../decoder/errors.ts";
import { compiledModule } from "../decoder/module.ts";
import type { OpenedGof, Share, Step, WorkerDecoder } from "./worker.ts";
import InlineWorker from "./worker.ts?worker&inline";

export class DecoderThread {
  readonly #worker = new InlineWorker({ name: "gsseq decoder" });
  readonly #decoder = wrap<WorkerDecoder>(this.#worker);
  #failure: GsseqError | undefined;
  #failCall: ((error: GsseqError) => void) | undefined;

  constructor() {
    this.#worker.addEventListener("error", (cause) => {
      const message = "The decoder could not start. The page may forbid workers from blob: addresses.";
      this.#failure = new GsseqError("browser", message, { cause });
      this.#failCall?.(this.#failure);
    });
  }

  async open(bytes: Uint8Array, range: GofRange, share: Share): Promise<OpenedGof> {
    return this.#unlessFailed(this.#decoder.open(await compiledModule(), bytes, range, share));
  }

  step(pack: boolean): Promise<Step> {
    return this.#unlessFailed(this.#decoder.step(pack));
  }

  close(): void {
    this.#worker.terminate();
  }

  /** Promise.race would keep every frame alive for as long as the worker has not failed. */
  #unlessFailed<T>(call: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#failure) reject(this.#failure);
      this.#failCall = reject;
      call.then(resolve, reject);
    });
  }
}
