import { BARE_PAGE } from "../support/chromium.ts";
import { expect, test } from "../support/fixtures.ts";
import { Server } from "../support/server.ts";
import { insideGof, stream } from "../support/streams.ts";

const scene = stream("scene.bin");
const bufferedSpans = (viewer) =>
  viewer.player.evaluate(({ buffered }) =>
    Array.from({ length: buffered.length }, (_, span) => [buffered.start(span), buffered.end(span)]),
  );

test("it plays, pauses, seeks and ends, with the events of a video", async ({ viewer }) => {
  await viewer.open('src="scene.bin"');
  await viewer.fired("canplay");
  const loading = ["loadstart", "durationchange", "loadedmetadata", "loadeddata", "canplay"];
  expect(await viewer.events(...loading)).toEqual(loading);
  expect([await viewer.get("duration"), await viewer.get("paused")]).toEqual([3, true]);

  const [atPause, later] = await viewer.player.evaluate(async (player) => {
    await player.play();
    for (const start = performance.now(); performance.now() < start + 2; );
    player.pause();
    const time = player.currentTime;
    await new Promise((resolve) => setTimeout(resolve, 200));
    return [time, player.currentTime];
  });
  expect(atPause).toBeGreaterThan(0);
  expect(later).toBe(atPause);

  await viewer.set({ currentTime: 2.5 });
  await viewer.shows(30);
  await viewer.call("play");
  await viewer.fired("ended");
  await viewer.shows(35);
  expect([await viewer.get("currentTime"), await viewer.get("ended"), await viewer.get("paused")]).toEqual([
    3,
    true,
    true,
  ]);
  const story = ["play", "pause", "seeking", "seeked", "play", "pause", "ended"];
  expect(await viewer.events(...story)).toEqual(story);

  const restart = await viewer.player.evaluate((player) => player.play() && player.currentTime);
  expect(restart).toBeLessThan(2.5);
});

test("autoplay and loop go round without ending, until the element is removed", async ({ page, viewer }) => {
  await viewer.open('src="scene.bin" autoplay loop');
  await viewer.set({ playbackRate: 3 });
  const laps = async () => (await viewer.drawnFrames()).filter((frame, at, all) => frame < all[at - 1]).length;
  await expect.poll(laps).toBeGreaterThanOrEqual(2);
  expect(await viewer.events("ended", "pause")).toEqual([]);

  expect(page.workers().length).toBeGreaterThanOrEqual(2);
  const removed = await viewer.player.evaluateHandle((player) => player.parentNode.removeChild(player));
  await expect.poll(() => page.workers().length).toBe(0);
  const drawn = (await viewer.drawnFrames()).length;
  await removed.evaluate((player) => document.body.append(player));
  await viewer.fired("frame", drawn + 2);
});

for (const hasRanges of [true, false]) {
  test(`it starts on one GoF and waits visibly for the next, ${hasRanges ? "with" : "without"} ranges`, async ({
    page,
    server,
    viewer,
  }) => {
    server.hasRanges = hasRanges;
    server.withheld = [insideGof(scene, 1), insideGof(scene, 1) + 1];
    await viewer.open('src="scene.bin" autoplay');
    await viewer.fired("playing");
    await expect.poll(async () => (await viewer.events("playing", "waiting")).at(-1)).toBe("waiting");
    await expect.poll(() => viewer.get("currentFrame")).toBeGreaterThanOrEqual(12);
    await expect(page.getByRole("progressbar", { name: "Loading" })).toBeVisible();
    expect((await bufferedSpans(viewer))[0]).toEqual([0, 1]);
    expect(await viewer.get("duration")).toBeCloseTo(3, 0);

    server.withheld = undefined;
    await viewer.fired("ended");
    await viewer.shows(35);
    await expect(page.getByRole("progressbar")).toHaveCount(0);
    expect(await viewer.get("duration")).toBe(3);
  });
}

test("a seek goes past a download that hangs, on another origin that exposes no header", async ({ viewer }) => {
  const other = await new Server().start();
  other.withheld = [insideGof(scene, 1), insideGof(scene, 1) + 1];
  await viewer.open(`src="${other.url}scene.bin"`);
  await viewer.shows(0);
  await viewer.set({ currentTime: 2.75 });
  await viewer.shows(33);
  expect(await bufferedSpans(viewer)).toEqual([
    [0, 1],
    [2, 3],
  ]);
  expect(other.requests.filter(({ method }) => method !== "GET")).toEqual([]);
  other.stop();
});

test("preload=none fetches nothing until it is played, and a new src starts afresh", async ({ server, viewer }) => {
  await viewer.open('src="scene.bin" preload="none" poster="pictures/frame_0000.png"');
  await expect(viewer.player.locator("img")).toHaveJSProperty("naturalWidth", 320);
  expect(server.requests.filter(({ name }) => name === "scene.bin")).toEqual([]);
  await viewer.call("play");
  await expect(viewer.player.locator("img")).toHaveCount(0);

  await viewer.player.evaluate((player) => {
    player.src = "low.bin";
    return player.play();
  });
  expect([await viewer.get("duration"), await viewer.get("currentSrc")]).toEqual([80, `${server.url}low.bin`]);
});

test.describe("without drawing", () => {
  test.beforeEach(async ({ page, server }) => {
    server.files.set("bare.html", BARE_PAGE);
    await page.goto(`${server.url}bare.html`);
  });

  test("slow drawing drops frames, and does not hold the clock back", async ({ page }) => {
    const { earliest, frame, latest, dropped, first } = await page.evaluate(async () => {
      const { Playback } = await import("gsseq-player/playback");
      const playback = new Playback("scene.bin");
      playback.loop = true;
      while (playback.stats.decodedAhead < 36) await new Promise((resolve) => setTimeout(resolve, 10));
      const first = playback.present().number;
      const times = [performance.now()];
      playback.play();
      times.push(performance.now());
      while (performance.now() < times[1] + 700);
      times.push(performance.now());
      const frame = playback.present().number;
      times.push(performance.now());
      const [earliest, latest] = [times[2] - times[1], times[3] - times[0]].map((span) => (12 * span) / 1000);
      return { earliest, frame, latest, dropped: playback.stats.droppedFrames, first };
    });
    expect([first, frame]).toEqual([0, (dropped + 1) % 36]);
    expect(dropped + 1).toBeGreaterThanOrEqual(Math.floor(earliest));
    expect(dropped + 1).toBeLessThanOrEqual(Math.ceil(latest));
  });

  for (const workers of [1, 3]) {
    test(`the smallest buffer gives every frame whole, in any order, with ${workers} workers`, async ({ page }) => {
      const numbers = [...Array(36).keys(), 0, 1, 23, 22, 21, 35, 5];
      const frames = await page.evaluate(
        async ([numbers, workers]) => {
          const { Playback } = await import("gsseq-player/playback");
          const playback = new Playback("scene.bin", { bufferBytes: 1, workers });
          const frames = [];
          for (const number of numbers) {
            playback.currentTime = number / 12;
            await new Promise((resolve) => playback.addEventListener("seeked", resolve, { once: true }));
            const { name, count, parts } = playback.present();
            frames.push({ name, count, isShared: parts.length > 1, isBounded: playback.stats.decodedAhead <= 3 });
          }
          return frames;
        },
        [numbers, workers],
      );
      const reference = JSON.parse(stream("scene.bin.json").toString());
      const expected = reference.map(({ name, count }) => ({ name, count, isShared: workers > 1, isBounded: true }));
      expect(frames).toEqual(numbers.map((number) => expected[number]));
    });
  }
});
