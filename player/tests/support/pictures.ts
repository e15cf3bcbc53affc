import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { STREAMS } from "./server.ts";

export const PICTURE_SIZE = [320, 240];

/** What `gseval render` makes of a frame of scene.bin. */
export function referencePicture(frame: number): PNG {
  const folder = join(STREAMS, "pictures");
  return PNG.sync.read(readFileSync(join(folder, readdirSync(folder).sort()[frame])));
}

export function psnr(a: PNG, b: PNG): number {
  if (a.width !== b.width || a.height !== b.height) throw new Error("The pictures differ in size.");
  const squares = a.data.reduce((sum, value, at) => sum + (at % 4 === 3 ? 0 : (value - b.data[at]) ** 2), 0);
  return 10 * Math.log10((255 ** 2 * 3 * a.width * a.height) / squares);
}

/** The share of pixels that are not black. */
export function coverage({ data, width, height }: PNG): number {
  return data.filter((value, at) => at % 4 === 1 && value > 8).length / (width * height);
}
