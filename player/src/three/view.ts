/** Where to look at a take from. */
import { MathUtils, Vector3 } from "three";
import { type PackedFrame, WORDS_PER_ROW } from "../playback/packed-frame.ts";

export interface View {
  readonly position: Vector3;
  readonly target: Vector3;
  /** Of length 1. */
  readonly up: Vector3;
  /** In degrees. */
  readonly fovY: number;
}

const FOV_Y = 45;
const SAMPLE_SIZE = 10_000;
const FARTHEST = 1e30;

/** From the metadata `view`, which anybody may have set to anything. */
export function storedView(text: string | undefined): View | undefined {
  try {
    const { position, target, up, fov_y: fovY } = JSON.parse(text ?? "");
    const view = { position: vector(position), target: vector(target), up: vector(up).normalize(), fovY };
    const sideways = view.target.clone().sub(view.position).normalize().cross(view.up);
    return typeof fovY === "number" && fovY > 0 && fovY < 180 && sideways.length() > 1e-4 ? view : undefined;
  } catch {
    return undefined;
  }
}

/** Takes in most of a frame, whatever its outliers. The axes are COLMAP's, which most trainers keep: y is down. */
export function framingView(frame: PackedFrame): View {
  const centres = sampleOfCentres(frame);
  const median = (axis: "x" | "y" | "z") =>
    quantile(
      centres.map((centre) => centre[axis]),
      0.5,
    );
  const target = new Vector3(median("x"), median("y"), median("z"));
  const distances = centres.map((centre) => centre.distanceTo(target));
  const distance = (1.15 * (quantile(distances, 0.9) || 1)) / Math.sin(MathUtils.degToRad(FOV_Y / 2));
  const position = new Vector3(0, -0.3, -1).setLength(distance).add(target);
  return { position, target, up: new Vector3(0, -1, 0), fovY: FOV_Y };
}

function vector(numbers: unknown): Vector3 {
  const isSound = (value: unknown) => typeof value === "number" && Math.abs(value) < FARTHEST;
  if (!Array.isArray(numbers) || numbers.length !== 3 || !numbers.every(isSound)) throw new TypeError("not a vector");
  return new Vector3().fromArray(numbers);
}

function sampleOfCentres({ count, parts }: PackedFrame): Vector3[] {
  const stride = WORDS_PER_ROW * Math.ceil(count / SAMPLE_SIZE);
  const centres: Vector3[] = [];
  for (const { extA } of parts.map(({ planes }) => planes)) {
    const floats = new Float32Array(extA.buffer, extA.byteOffset, extA.length);
    for (let at = 0; at < floats.length; at += stride) centres.push(new Vector3().fromArray(floats, at));
  }
  return centres.filter((centre) => centre.length() < FARTHEST);
}

function quantile(values: number[], share: number): number {
  return Float64Array.from(values).sort()[Math.floor(share * values.length)] ?? 0;
}
