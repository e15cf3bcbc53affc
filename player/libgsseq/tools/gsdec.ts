/** gsdec.mjs: gsdec-native for Node, on gsseq.wasm. */
import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { Library } from "../wasm/binding.ts";
import { decodeFile } from "./decode.ts";

const BAD_DATA = 1;
const BAD_USAGE = 2;
const USAGE = `usage: node gsdec.mjs [--level 1|2|3] STREAM [OUT]
Writes each frame as a PLY file into the folder OUT, where it replaces no file.
Without OUT, it decodes and writes nothing.`;

async function main(): Promise<number> {
  const options = { level: { type: "string", default: "2" }, help: { type: "boolean", short: "h" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true, strict: false });
  const [path, folder, ...others] = positionals;
  const level = ([1, 2, 3] as const).find((each) => `${each}` === values.level);
  if (values.help) {
    console.log(USAGE);
    return 0;
  }
  if (!path || folder === "" || others.length || !level || Object.keys(values).some((name) => !(name in options))) {
    console.error(USAGE);
    return BAD_USAGE;
  }
  try {
    const library = await Library.load(readFileSync(new URL("gsseq.wasm", import.meta.url)));
    if (await decodeFile(library, level, path, folder)) {
      console.error(`gsdec.mjs: ${path}: PLY elements other than vertex are left out; gsdec writes them`);
    }
    return 0;
  } catch (error) {
    console.error(`gsdec.mjs: ${path}: ${error instanceof Error ? error.message : error}`);
    return BAD_DATA;
  }
}

// Otherwise zstddec would read its inlined code through fetch, whose first use costs Node a tenth of a second.
Reflect.deleteProperty(globalThis, "fetch");
process.exitCode = await main();
