/** What can go wrong, in words for whoever is watching. */
import { DecodeError } from "../../libgsseq/wasm/binding.ts";

const MEDIA_ERROR_CODES = { network: 2, cut: 3, damaged: 3, "too-large": 3, missing: 4, unsupported: 4, browser: 4 };

export type ErrorKind = keyof typeof MEDIA_ERROR_CODES;

export class GsseqError extends Error {
  override name = "GsseqError";
  readonly kind: ErrorKind;
  /** The nearest code of a `MediaError`. */
  readonly code: number;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.kind = kind;
    this.code = MEDIA_ERROR_CODES[kind];
  }
}

/** Words a failure to decode the stream called `name`. `place` is such as "in frames 30 to 59". */
export function explain(cause: unknown, name: string, place?: string): GsseqError {
  if (cause instanceof GsseqError) return cause;
  const { name: failure, message } = cause instanceof Error ? cause : new Error(String(cause));
  const where = place ? ` ${place}` : "";
  const worded = (kind: ErrorKind, words: string) => new GsseqError(kind, `${words} (${message}).`, { cause });
  switch (cause instanceof DecodeError ? cause.status : failure) {
    case "cut-short":
      return new GsseqError("cut", `${name} is cut short${where}.`, { cause });
    case "faulty":
      return worded("damaged", `${name} is damaged${where}`);
    case "unsupported":
      return worded("unsupported", `${name} is not of the Playback profile, which gsenc writes by default`);
    case "over-limit":
    case "out-of-memory":
    case "RangeError":
      return worded("too-large", `${name} is too large to decode here`);
    case "CompileError":
      return worded("browser", "This browser cannot run the decoder, which needs WebAssembly with SIMD");
    case "NotFoundError":
    case "NotReadableError":
      return worded("missing", `${name} can no longer be read`);
    default:
      return worded("browser", `${name} could not be decoded`);
  }
}
