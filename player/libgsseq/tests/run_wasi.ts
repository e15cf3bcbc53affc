/** Runs a test that was compiled for WASI, and exits as it does: run_wasi.ts PROGRAM */
import { readFileSync } from "node:fs";
import { WASI } from "node:wasi";

const wasi = new WASI({ version: "preview1" });
const program = await WebAssembly.compile(readFileSync(process.argv[2] ?? ""));
process.exitCode = wasi.start(await WebAssembly.instantiate(program, { wasi_snapshot_preview1: wasi.wasiImport }));
