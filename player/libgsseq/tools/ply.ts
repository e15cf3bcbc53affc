/** A frame as a binary PLY file, laid out as gsdec does it but without other elements. */
import type { Floats, Frame, Layout } from "../wasm/binding.ts";

const TYPE_NAMES = {
  int8: "char",
  uint8: "uchar",
  int16: "short",
  uint16: "ushort",
  int32: "int",
  uint32: "uint",
  float32: "float",
  float64: "double",
};
const NORMALS = ["nx", "ny", "nz"];

/** Values are copied as bytes, which keeps every bit of a NaN. A property without `values` is zeros. */
interface Property {
  name: string;
  type: string;
  width: number;
  values?: Uint8Array;
  stride: number;
}

function float(name: string, array?: Float32Array, offset = 0, rowLength = 0): Property {
  const values = array && new Uint8Array(array.buffer, array.byteOffset, array.byteLength).subarray(4 * offset);
  return { name, type: "float", width: 4, values, stride: 4 * rowLength };
}

function numbered(prefix: string, array: Float32Array, count: number): Property[] {
  return Array.from({ length: count }, (_, k) => float(`${prefix}_${k}`, array, k, count));
}

function propertiesOf(frame: Frame, layout: Layout, floats: Floats): Property[] {
  const rest = (frame.shDegree + 1) ** 2 - 1;
  const padded = Math.max(rest, (layout.paddedShDegree + 1) ** 2 - 1);
  const hasNormals = layout.zeroNormals && !frame.columns.some(({ name }) => NORMALS.includes(name));
  return [
    ...["x", "y", "z"].map((name, k) => float(name, floats.positions, k, 3)),
    ...(hasNormals ? NORMALS.map((name) => float(name)) : []),
    ...numbered("f_dc", floats.shDc, 3),
    ...Array.from({ length: 3 * padded }, (_, i) => {
      const k = i % padded;
      return float(`f_rest_${i}`, k < rest ? floats.shRest : undefined, 3 * k + (i - k) / padded, 3 * rest);
    }),
    float("opacity", floats.opacities, 0, 1),
    ...numbered("scale", floats.scales, frame.scaleCount),
    ...numbered("rot", floats.rotations, 4),
    ...frame.columns.map(({ name, type, width, values }) => ({
      name,
      type: TYPE_NAMES[type],
      width,
      values,
      stride: width,
    })),
  ];
}

export function plyFile(frame: Frame, layout: Layout, floats: Floats): Uint8Array {
  const properties = propertiesOf(frame, layout, floats);
  if (new Set(properties.map(({ name }) => name)).size < properties.length) {
    throw new Error("an extra column has the name of a usual PLY property");
  }
  const body = new Uint8Array(frame.count * properties.reduce((sum, { width }) => sum + width, 0));
  for (let row = 0, at = 0; row < frame.count; row++) {
    for (const { values, width, stride } of properties) {
      for (let b = 0; b < width; b++) body[at++] = values?.[row * stride + b] ?? 0;
    }
  }
  const lines = properties.map(({ type, name }) => `property ${type} ${name}\n`).join("");
  return Buffer.concat([
    Buffer.from("ply\nformat binary_little_endian 1.0\n"),
    layout.comments,
    Buffer.from(`element vertex ${frame.count}\n${lines}end_header\n`),
    body,
  ]);
}
