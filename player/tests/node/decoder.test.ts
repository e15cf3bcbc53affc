import { createHash } from "node:crypto";
import { Stream } from "gsseq-player/decoder";
import { expect, test } from "../support/fixtures.ts";
import { conformanceStream, cutIn, damagedIn, insideGof, stream } from "../support/streams.ts";

const scene = stream("scene.bin");
const reference = (name = "scene.bin") => JSON.parse(stream(`${name}.json`).toString());

function summary({ name, count, positions, rotations, scales, opacities, shDc, shRest, extraColumns }) {
  const hash = createHash("sha256");
  for (const array of [positions, rotations, scales, opacities, shDc, shRest, ...extraColumns.values()]) {
    hash.update(array);
  }
  return { name, count, digest: hash.digest("hex") };
}

/** Frames are summed up only at the end, which shows that later ones have not overwritten them. */
async function readAll(input) {
  const frames = [];
  try {
    for await (const frame of await Stream.open(input)) frames.push(frame);
    return { frames: frames.map(summary) };
  } catch ({ kind, message }) {
    return { frames: frames.map(summary), kind, message };
  }
}

for (const name of ["scene.bin", "uneven.bin"]) {
  test(`${name} has the reference decoder's values, from bytes, a File and a URL`, async ({ server }) => {
    const bytes = stream(name);
    for (const input of [bytes, new Uint8Array(bytes).buffer, new File([bytes], name), new URL(name, server.url)]) {
      expect(await readAll(input)).toEqual({ frames: reference(name) });
    }
    server.hasRanges = false;
    expect(await readAll(server.url + name)).toEqual({ frames: reference(name) });
  });
}

test("frames can be asked for in any order, and all at once", async () => {
  const opened = await Stream.open(scene);
  const numbers = [30, 31, 31, 2, 35, 12, 11];
  const frames = await Promise.all(numbers.map((number) => opened.frame(number)));
  expect(frames.map(summary)).toEqual(numbers.map((number) => reference()[number]));
  expect([opened.fps, await opened.countFrames()]).toEqual([12, 36]);
  expect(JSON.parse(opened.metadata("view")).fov_y).toBe(38);
  for (const number of [-1, 36, 0.5]) await expect(opened.frame(number)).rejects.toThrow(RangeError);
});

test("a seek fetches only its own GoF", async ({ server }) => {
  server.withheld = [insideGof(scene, 1), insideGof(scene, 1) + 1];
  const opened = await Stream.open(`${server.url}scene.bin`);
  expect(summary(await opened.frame(30))).toEqual(reference()[30]);
  expect(server.requests.reduce((sum, { start, end }) => sum + end - start, 0)).toBeLessThan(scene.length / 2);
});

test("without ranges, the first GoF comes while the rest is still to download", async ({ server }) => {
  server.hasRanges = false;
  server.withheld = [insideGof(scene, 1), Infinity];
  const opened = await Stream.open(`${server.url}scene.bin`);
  expect(summary(await opened.frame(11))).toEqual(reference()[11]);
  const later = opened.frame(12);
  opened.close();
  await expect(later).rejects.toMatchObject({ name: "AbortError" });
});

test("a path is not taken for an unreachable server", async () => {
  expect(await readAll("seq.bin")).toEqual({ frames: [], kind: "missing", message: "seq.bin is not a URL." });
});

test("higher SH can be left out", async () => {
  const [whole, plain] = await Promise.all(
    [{}, { shDegree: 0 }].map(async (options) => (await Stream.open(scene, options)).frame(3)),
  );
  expect([whole.shDegree, plain.shDegree, plain.shRest.length]).toEqual([3, 0, 0]);
  expect(plain.positions).toEqual(whole.positions);
});

for (const hasRanges of [true, false]) {
  test(`each fault is named, after the frames before it, ${hasRanges ? "with" : "without"} ranges`, async ({
    server,
  }) => {
    server.hasRanges = hasRanges;
    const cases = [
      [cutIn(scene, 2), 24, "cut", /^a b\.bin is cut short after frame 23\.$/],
      [cutIn(scene, 0), 0, "cut", /is cut short before its first frame/],
      [scene.subarray(0, -1), 36, "cut", /is cut short after frame 35/],
      [damagedIn(scene, 1), 12, "damaged", /is damaged (in frames 12 to 23|after frame 11)/],
      [conformanceStream("unusual/only_empty_frames-gpcc.bin"), 0, "unsupported", /Playback profile.*gpcc/],
      ["<!doctype html><title>Sign in</title>", 0, "unsupported", /is not a gsseq stream/],
      ["", 0, "cut", /cut short/],
      [404, 0, "missing", /was not found/],
      [403, 0, "missing", /refused to send a b\.bin \(HTTP 403\)/],
      [503, 0, "network", /failed to send/],
    ];
    for (const [content, soundFrames, kind, message] of cases) {
      server.files.set("a%20b.bin", content);
      expect(await readAll(`${server.url}a%20b.bin?token=1`)).toEqual({
        frames: reference().slice(0, soundFrames),
        kind,
        message: expect.stringMatching(message),
      });
    }
  });
}
