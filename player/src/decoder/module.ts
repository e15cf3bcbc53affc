/** The WebAssembly is inlined, so that neither a bundler nor a server has to be told of it. */
import dataUrl from "../../build/gsseq.wasm?url&inline";

let compiled: Promise<WebAssembly.Module> | undefined;

export function compiledModule(): Promise<WebAssembly.Module> {
  compiled ??= fetch(dataUrl).then(async (response) => WebAssembly.compile(await response.arrayBuffer()));
  return compiled;
}
