import type { ExtSplatArrays } from "../../libgsseq/wasm/binding.ts";

/** The arrays of Spark's ExtSplats. Each that a frame's SH degree reaches has four words for each Gaussian. */
export type Planes = ExtSplatArrays;
export const WORDS_PER_ROW = 4;

/** The rows of a frame that one worker decoded. */
export interface PackedPart {
  readonly count: number;
  readonly planes: Planes;
}

/** A frame that is ready to draw. */
export interface PackedFrame {
  readonly number: number;
  readonly name: string;
  readonly count: number;
  /** At most 3. */
  readonly shDegree: number;
  readonly parts: readonly PackedPart[];
}

export function planeNames(shDegree: number): (keyof Planes)[] {
  const names = ["extA", "extB", "sh1", "sh2", "sh3a", "sh3b"] as const;
  return names.slice(0, shDegree < 3 ? 2 + shDegree : names.length);
}

export function packedSize(count: number, shDegree: number): number {
  return count * planeNames(shDegree).length * WORDS_PER_ROW * Uint32Array.BYTES_PER_ELEMENT;
}
