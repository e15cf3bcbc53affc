import { expect, test } from "../support/fixtures.ts";
import { stream } from "../support/streams.ts";

const sources = (...names: string[]) => names.map((name) => `<source src="${name}">`).join("");

test("it switches at GoFs as a throttled server speeds up and slows down", async ({ server, viewer }) => {
  const tooSlowForHigh = (0.9 * stream("high.bin").length) / 80;
  const playsFrom = (name: string) => expect.poll(() => viewer.get("currentSrc")).toBe(server.url + name);
  const gofRequests = () => server.requests.filter(({ name }) => name.endsWith(".bin")).slice(4);

  server.bytesPerSecond = tooSlowForHigh;
  // It stays paused at first, so that each seek lands on unfetched GoFs however long the test has taken.
  await viewer.open("", sources("high.bin", "low.bin"));
  await expect.poll(() => gofRequests().length).toBeGreaterThanOrEqual(4);
  await viewer.fired("canplay");
  expect(new Set(gofRequests().map(({ name }) => name))).toEqual(new Set(["low.bin"]));

  server.bytesPerSecond = Infinity;
  await viewer.set({ currentTime: 30 });
  await playsFrom("high.bin");

  server.bytesPerSecond = tooSlowForHigh / 2;
  await viewer.set({ currentTime: 60 });
  await viewer.call("play");
  await playsFrom("low.bin");
  expect(await viewer.events("error", "warning")).toEqual([]);
  expect((await viewer.events("sourcechange")).length).toBeGreaterThanOrEqual(3);
});

test("a short loop moves up to the highest rate that can be decoded in time", async ({ server, viewer }) => {
  const gofRequests = (name: string) => server.requests.filter((request) => request.name === name).length - 2;
  await viewer.open("loop", sources("fast-low.bin", "fast-high.bin"));
  await viewer.fired("canplay");
  await viewer.shows(0);

  await viewer.set({ innerHTML: sources("slow-low.bin", "slow-high.bin") });
  await expect.poll(() => viewer.get("currentSrc")).toBe(`${server.url}slow-high.bin`);
  expect(["fast-low.bin", "fast-high.bin", "slow-low.bin", "slow-high.bin"].map(gofRequests)).toEqual([1, 0, 1, 1]);
});

test("sources that are missing or of another take are left out, with a warning", async ({ server, viewer }) => {
  await viewer.open("", sources("absent.bin", "low.bin", "scene.bin"));
  await viewer.shows(0);
  expect(await viewer.get("currentSrc")).toBe(`${server.url}low.bin`);
  expect(await viewer.details("warning")).toEqual([
    "absent.bin was not found on the server.",
    "scene.bin is left out, because its frames or GoFs are not those of low.bin.",
  ]);
});

test("without ranges, the first source plays alone", async ({ server, viewer }) => {
  server.hasRanges = false;
  await viewer.open("", sources("high.bin", "low.bin"));
  await viewer.set({ currentTime: 70 });
  await viewer.shows(70);
  expect(await viewer.get("currentSrc")).toBe(`${server.url}high.bin`);
});
