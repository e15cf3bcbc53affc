import type { Floats, Frame as FrameInfo } from "../../libgsseq/wasm/binding.ts";

const COLUMN_ARRAYS = {
  int8: Int8Array,
  uint8: Uint8Array,
  int16: Int16Array,
  uint16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
  float64: Float64Array,
};

/** The values of a trainer's PLY file, row after row, in arrays that are the frame's own. */
export interface Frame {
  /** Within the stream, from 0. */
  number: number;
  name: string;
  /** Of Gaussians. */
  count: number;
  shDegree: number;
  /** 3, or 2 for 2D Gaussians. */
  scaleCount: number;
  positions: Float32Array;
  /** Quaternions w, x, y, z of any length. */
  rotations: Float32Array;
  /** Natural logarithms. */
  scales: Float32Array;
  /** Logits. */
  opacities: Float32Array;
  shDc: Float32Array;
  /** `(shDegree + 1)² - 1` coefficients a row, each as red, green and blue. */
  shRest: Float32Array;
  extraColumns: Map<string, (typeof COLUMN_ARRAYS)[keyof typeof COLUMN_ARRAYS]["prototype"]>;
}

export function copyOfFrame({ columns, ...info }: FrameInfo, views: Floats): Frame {
  const floats = Object.fromEntries(Object.entries(views).map(([name, view]) => [name, view.slice()])) as Floats;
  const typed = columns.map(
    ({ name, type, values }) => [name, new COLUMN_ARRAYS[type](values.slice().buffer)] as const,
  );
  return { ...info, ...floats, extraColumns: new Map(typed) };
}
