import { expect, test } from "@playwright/test";
import { Ladder } from "../../src/playback/ladder.ts";

/** One GoF of one second. */
const rung = (size: number) => ({ fps: 30, gofs: [{ offset: 0, size, firstFrame: 0, frameCount: 30 }] });
const [low, middle, high] = [rung(1000), rung(4000), rung(16_000)];

function ladderAt(bytesPerSecond?: number) {
  const ladder = new Ladder([high, low, middle]);
  if (bytesPerSecond) ladder.noteDownload(bytesPerSecond, 1);
  return ladder;
}

test("it starts low, and then takes the highest rate that downloads with room to spare", () => {
  const choices = [undefined, 10, 4500, 6000, 25_000].map((speed) => ladderAt(speed).choose(0, 1));
  expect(choices).toEqual([low, low, low, middle, high]);
  expect(ladderAt(25_000).choose(0, 2)).toBe(middle);
  expect(ladderAt(10).choose(0, 1, false)).toBe(high);
});

test("one slow download lowers the rate, and one fast download does not restore it", () => {
  const ladder = ladderAt(25_000);
  ladder.noteDownload(2000, 1);
  expect(ladder.choose(0, 1)).toBe(low);
  ladder.noteDownload(25_000, 1);
  expect(ladder.choose(0, 1)).toBe(middle);
});

test("a rate that decodes too slowly is given up, and tried again much later", () => {
  const ladder = ladderAt(1e9);
  ladder.noteDecoding(high, 1.4);
  expect(ladder.choose(0, 1)).toBe(middle);
  expect(ladder.shouldReplace(high, middle, 1)).toBe(true);
  expect(ladder.choose(0, 0.5)).toBe(high);
  const choices = Array.from({ length: 40 }, () => {
    ladder.noteDecoding(middle, 0.2);
    return ladder.choose(0, 1);
  });
  expect([choices[20], choices[39]]).toEqual([middle, high]);
});

test("a GoF that is here is not fetched again at a lower rate just because the network has slowed", () => {
  const ladder = ladderAt(10);
  ladder.noteDecoding(high, 0.9);
  expect([ladder.shouldReplace(high, low, 1), ladder.shouldReplace(low, middle, 1)]).toEqual([false, true]);
});
