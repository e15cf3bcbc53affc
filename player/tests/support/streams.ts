/** The streams of make_streams.py, and spoilt copies of them. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PLAYER, STREAMS } from "./server.ts";

const GOF_MARKER = Buffer.from([0x47, 0x6f, 0x46, 0xa5]);

export const stream = (name: string) => readFileSync(join(STREAMS, name));
export const conformanceStream = (path: string) => readFileSync(join(PLAYER, "../conformance/streams", path));

/** An offset a little way into a GoF. */
export function insideGof(bytes: Buffer, number: number): number {
  let offset = -1;
  for (let gof = 0; gof <= number; gof++) offset = bytes.indexOf(GOF_MARKER, offset + 1);
  return offset + 500;
}

export const cutIn = (bytes: Buffer, gof: number) => bytes.subarray(0, insideGof(bytes, gof));

export function damagedIn(bytes: Buffer, gof: number): Buffer {
  const copy = Buffer.from(bytes);
  copy[insideGof(bytes, gof)] ^= 1;
  return copy;
}
