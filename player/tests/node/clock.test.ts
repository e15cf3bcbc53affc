import { expect, test } from "@playwright/test";
import { Clock } from "../../src/playback/clock.ts";

test("the time does not depend on how often it is read, and stands while stopped", () => {
  let wall = 100;
  const clock = new Clock(() => wall);
  clock.set({ isRunning: true, rate: 0.5 });
  const readings = Array.from({ length: 100_000 }, (_, tick) => {
    wall = 100 + (tick + 1) / 100;
    return clock.time;
  });
  expect(readings.at(-1)).toBe(500);
  clock.set({ isRunning: false });
  wall += 7;
  clock.set({ isRunning: true, rate: 2 });
  wall += 1;
  expect(clock.time).toBe(502);
});

test("sound leads while there is any, and the wall takes over where it ends", () => {
  let wall = 0;
  const told = [];
  const sound = { time: 0, follow: (...state) => told.push(state) };
  const clock = new Clock(() => wall);
  clock.set({ sound, isRunning: true });
  [wall, sound.time] = [5, 3];
  expect(clock.time).toBe(3);
  [wall, sound.time] = [6, undefined];
  expect(clock.time).toBe(4);
  clock.set({ time: 1, isRunning: false });
  expect(told).toEqual([
    [0, true, 1],
    [1, false, 1],
  ]);
});
