/**
 * Decodes each STREAM into the folder STREAM.wasm, all in one instance, and prints the size of its memory after each:
 * decode_in_turn.ts STREAM...
 */
import { readFileSync } from "node:fs";
import { decodeFile } from "../tools/decode.ts";
import { Library } from "../wasm/binding.ts";

const library = await Library.load(readFileSync(new URL("../../build/gsseq.wasm", import.meta.url)));
for (const path of process.argv.slice(2)) {
  await decodeFile(library, 2, path, `${path}.wasm`);
  console.log(library.memorySize);
}
