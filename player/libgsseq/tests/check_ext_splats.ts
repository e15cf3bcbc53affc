/** Compares the packed rows of legal streams with Spark's packing of their floats: check_ext_splats.ts STREAM... */
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { utils } from "@sparkjsdev/spark";
import { type ExtSplatArrays, type Floats, type Frame, Gof, Library, Stream } from "../wasm/binding.ts";

const SH_DC_WEIGHT = 0.28209479177387814;
const LARGEST_HALF = 65504;

const rowOf = (array: Float32Array, width: number, row: number) => [...array.subarray(width * row, width * (row + 1))];
const clipped = (value: number) => Math.min(Math.max(value, -LARGEST_HALF), LARGEST_HALF);

function checkHalf(word: number | undefined, expected: number): void {
  const found = utils.fromHalf((word ?? 0) & 0xffff);
  assert.ok(Math.abs(found - clipped(expected)) <= Math.abs(found) / 1024 + 2 ** -24, `${found} for ${expected}`);
}

/** The angle between the two is within a few steps of the packing. */
function checkRotation(word: number | undefined, [w = 0, x = 0, y = 0, z = 0]: number[]): void {
  const arrays: [Uint32Array, Uint32Array] = [new Uint32Array(4), Uint32Array.of(0, 0, 0, word ?? 0)];
  const found = utils.decodeExtSplat(arrays, 0).quaternion;
  const agreement = Math.abs(found.w * w + found.x * x + found.y * y + found.z * z) / Math.hypot(w, x, y, z);
  assert.ok(agreement > Math.cos(0.005), `${word} for ${[w, x, y, z]}`);
}

function checkShWord(word: number, [r = 0, g = 0, b = 0]: number[]): void {
  const expected = utils.encodeExtRgb(r, g, b);
  assert.equal(word >>> 24, expected >>> 24);
  for (const shift of [0, 8, 16]) assert.ok(Math.abs(((word >>> shift) & 255) - ((expected >>> shift) & 255)) <= 1);
}

/** Gives false if the row is hidden. */
function checkRow(frame: Frame, floats: Floats, packed: ExtSplatArrays, row: number): boolean {
  const position = rowOf(floats.positions, 3, row);
  const rotation = rowOf(floats.rotations, 4, row);
  const scales = rowOf(floats.scales, frame.scaleCount, row);
  const [logit = 0] = rowOf(floats.opacities, 1, row);
  const colours = rowOf(floats.shDc, 3, row).map((value) => 0.5 + SH_DC_WEIGHT * value);
  const rest = rowOf(floats.shRest, floats.shRest.length / frame.count, row).slice(0, 45);
  const words = (array: Uint32Array) => array.subarray(4 * row, 4 * row + 4);
  const [a, b] = [words(packed.extA), words(packed.extB)];
  const isDrawable =
    [...position, ...rotation].every(Number.isFinite) &&
    rotation.some((part) => part !== 0) &&
    ![...scales, logit, ...colours, ...rest].some(Number.isNaN);
  checkHalf(a[3], isDrawable ? 1 / (1 + Math.exp(-logit)) : 0);
  if (!isDrawable) return false;

  assert.deepEqual([...new Float32Array(a.slice(0, 3).buffer)], position);
  for (const [k, value] of [...colours, ...scales, -Infinity].slice(0, 6).entries()) {
    checkHalf((b[k >> 1] ?? 0) >>> (16 * (k % 2)), value);
  }
  checkRotation(b[3], rotation);
  const sh = [packed.sh1, packed.sh2, packed.sh3a, packed.sh3b].flatMap((array) => [...words(array)]);
  for (const [k, word] of sh.entries()) checkShWord(word, rest.slice(3 * k, 3 * k + 3));
  return true;
}

const library = await Library.load(readFileSync(new URL("../../build/gsseq.wasm", import.meta.url)));
const rows = { drawn: 0, hidden: 0 };
for (const bytes of process.argv.slice(2).map((path) => readFileSync(path))) {
  const stream = new Stream(library);
  stream.read(bytes);
  for (const { offset, size } of stream.gofs()) {
    const gof = new Gof(library, bytes.subarray(offset, offset + size));
    for (let t = 0; t < gof.frameCount; t++) {
      const frame = gof.next();
      const floats = Object.fromEntries(Object.entries(gof.floats()).map(([k, view]) => [k, view.slice()])) as Floats;
      const packed = gof.extSplats(3);
      for (let row = 0; row < Math.min(frame.count, 200); row++)
        rows[checkRow(frame, floats, packed, row) ? "drawn" : "hidden"]++;
    }
    gof.close();
  }
  stream.close();
}
assert.ok(rows.drawn > 0 && rows.hidden > 0);
