import { expect, test } from "@playwright/test";
import { FrameBuffer } from "../../src/playback/frame-buffer.ts";

const download = {};
const range = (length: number) => Array.from({ length }, (_, number) => number);

/** Plays two laps with a decoder that is never late, and gives the frames that it decoded and the most that were held. */
function playTwice(frameCount: number, byteLimit: number) {
  const buffer = new FrameBuffer(byteLimit);
  buffer.expectFrameSize(100);
  let [decoded, mostHeld] = [0, 0];
  for (const position of range(2 * frameCount)) {
    buffer.moveTo(position % frameCount, frameCount, true);
    for (const number of range(frameCount).filter((number) => buffer.lacks(number, download, 0))) {
      buffer.add({ number, download }, 0, 1, { count: 1 });
      decoded++;
    }
    expect(buffer.get(position % frameCount)).toBeDefined();
    mostHeld = Math.max(mostHeld, range(frameCount).filter((number) => buffer.get(number)).length);
  }
  return { decoded, mostHeld };
}

test("it holds what fits into its bytes, but at least three frames", () => {
  expect([2050, 1].map((limit) => playTwice(50, limit).mostHeld)).toEqual([20, 3]);
});

test("a loop that fits is decoded once", () => {
  expect(playTwice(20, 2000).decoded).toBe(20);
});

test("a frame is whole only with every part from one download", () => {
  const buffer = new FrameBuffer(1000);
  buffer.moveTo(0, 1, false);
  buffer.add({ number: 0, download: {} }, 0, 2, { count: 1 });
  buffer.add({ number: 0, download }, 1, 2, { count: 20 });
  expect([buffer.get(0), buffer.lacks(0, download, 0), buffer.lacks(0, download, 1)]).toEqual([undefined, true, false]);
  buffer.add({ number: 0, download }, 0, 2, { count: 300 });
  expect(buffer.get(0)).toMatchObject({ count: 320, parts: [{ count: 300 }, { count: 20 }] });
});
