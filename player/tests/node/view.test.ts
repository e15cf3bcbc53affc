import { expect, test } from "@playwright/test";
import { framingView, storedView } from "../../src/three/view.ts";

const sound = { position: [0, 0, -3], target: [0, 0, 0], up: [0, -2, 0], fov_y: 50 };

test("a stored view is used only if a camera can be made of it", () => {
  expect(storedView(JSON.stringify(sound))).toMatchObject({ position: { z: -3 }, up: { y: -1 }, fovY: 50 });
  const faults = [
    { target: sound.position },
    { up: [0, 0, 1] },
    { up: [0, 0, 0] },
    { position: [1, 2] },
    { position: ["1", 2, 3] },
    { position: [1e300, 0, 0] },
    { fov_y: 180 },
    { fov_y: "50" },
  ];
  const texts = [undefined, "", "null", "[]", "{", ...faults.map((fault) => JSON.stringify({ ...sound, ...fault }))];
  expect(texts.filter(storedView)).toEqual([]);
});

test("framing takes in the subject, and ignores far outliers and NaN", () => {
  const ring = Array.from({ length: 100 }, (_, at) => [50 + 2 * Math.cos(at), 7, 2 * Math.sin(at), 0]);
  const rows = [...ring, [1e9, 0, 0, 0], [Number.NaN, 0, 0, 0]];
  const extA = new Uint32Array(new Float32Array(rows.flat()).buffer);
  const { position, target, fovY } = framingView({ count: rows.length, parts: [{ planes: { extA } }] });
  expect(target.distanceTo({ x: 50, y: 7, z: 0 })).toBeLessThan(0.2);
  const radiusInView = position.distanceTo(target) * Math.sin((fovY * Math.PI) / 360);
  expect(radiusInView).toBeGreaterThan(2);
  expect(radiusInView).toBeLessThan(3);
});
