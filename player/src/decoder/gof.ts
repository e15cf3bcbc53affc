import { DecodeError, Gof, type GofOptions, type GofRange, type Library } from "../../libgsseq/wasm/binding.ts";

/** Refuses a GoF whose frames are not those that the stream's table promised. */
export function openGof(library: Library, bytes: Uint8Array, range: GofRange, options: GofOptions): Gof {
  const gof = new Gof(library, bytes, options);
  if (gof.firstFrame === range.firstFrame && gof.frameCount === range.frameCount) return gof;
  gof.close();
  throw new DecodeError("faulty", "the seek index does not match the GoF");
}
