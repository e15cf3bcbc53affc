// Loads each splat file with Spark, and prints the Gaussians of all of them as JSON.
import { readFileSync } from "node:fs";
import process from "node:process";
import { Worker } from "node:worker_threads";

const WORKER_SCOPE = `
  const { parentPort } = require("node:worker_threads");
  globalThis.self = globalThis;
  globalThis.postMessage = (message) => parentPort.postMessage(message);
  globalThis.addEventListener = (type, listener) => parentPort.addEventListener(type, listener);
  globalThis.removeEventListener = (type, listener) => parentPort.removeEventListener(type, listener);
`;

// Spark decodes in a web worker that it starts from a data URL, and Node has another kind of worker.
globalThis.Worker = class extends Worker {
  constructor(url) {
    super(WORKER_SCOPE + decodeURIComponent(url.slice(url.indexOf(",") + 1)), { eval: true });
    this.on("message", (data) => this.onmessage({ data }));
  }

  postMessage(message) {
    super.postMessage(message);
  }
};
globalThis.navigator ??= {};

const { ExtSplats, utils } = await import("@sparkjsdev/spark");

function higherSh(extra, row) {
  const parts = [extra.sh1, extra.sh2, extra.sh3a, extra.sh3b].filter(Boolean);
  const words = parts.flatMap((part) => [...part.subarray(4 * row, 4 * row + 4)]);
  return words.slice(0, [0, 3, 8, 8, 15][parts.length]).map((word) => utils.decodeExtRgb(word).toArray());
}

async function gaussians(path) {
  const splats = await new ExtSplats({ fileBytes: new Uint8Array(readFileSync(path)), fileName: path }).initialized;
  return Array.from({ length: splats.numSplats }, (_, row) => {
    const { center, quaternion, scales, opacity, color } = splats.getSplat(row);
    const { x, y, z, w } = quaternion;
    return [center.toArray(), [w, x, y, z], scales.toArray(), opacity, color.toArray(), higherSh(splats.extra, row)];
  });
}

const files = [];
for (const path of process.argv.slice(2)) {
  files.push(await gaussians(path));
}
process.stdout.write(JSON.stringify(files), () => process.exit());
