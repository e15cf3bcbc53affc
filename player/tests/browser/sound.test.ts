import { expect, test } from "../support/fixtures.ts";

test.beforeEach(({ page }) =>
  page.addInitScript(() => {
    window.Audio = class extends Audio {
      constructor() {
        super();
        window.sound = this;
      }
    };
  }),
);

for (const hasRanges of [true, false]) {
  test(`the picture follows the sound, ${hasRanges ? "with" : "without"} ranges`, async ({ page, server, viewer }) => {
    server.hasRanges = hasRanges;
    await viewer.open('src="low.bin" audio="long.wav"');
    await viewer.set({ currentTime: 20, playbackRate: 0.25, volume: 0.5 });
    await viewer.call("play");
    await page.waitForFunction("sound.currentTime > 20.1");
    expect(await page.evaluate("[sound.paused, sound.playbackRate, sound.volume]")).toEqual([false, 0.25, 0.5]);

    // No wall clock could get there before the test gives up.
    await page.evaluate("sound.currentTime = 70");
    await expect.poll(async () => (await viewer.drawnFrames()).at(-1)).toBeGreaterThanOrEqual(70);

    await viewer.call("pause");
    expect(await page.evaluate("sound.paused")).toBe(true);
    expect(await page.evaluate("sound.currentTime")).toBeCloseTo(await viewer.get("currentTime"), 1);

    await viewer.set({ loop: true, currentTime: 79.9 });
    await viewer.call("play");
    await page.waitForFunction("sound.currentTime < 40 && !sound.paused");
  });
}

test("a take plays to its end when its sound is shorter, or missing", async ({ page, viewer }) => {
  await viewer.open('src="scene.bin" audio="short.wav"');
  await viewer.set({ playbackRate: 2 });
  await viewer.call("play");
  await viewer.fired("ended");

  await viewer.set({ audio: "absent.wav" });
  await viewer.call("play");
  await viewer.fired("ended", 2);
  expect(await viewer.details("warning")).toEqual([
    "The sound track absent.wav cannot be played, so there is no sound.",
  ]);
  expect(await page.evaluate("sound.error.code")).toBe(4);
});

test("where the browser allows no sound yet, it plays muted until the viewer asks", async ({ page, viewer }) => {
  // To Chromium, every script that a test runs is a click. So its rule is put back here.
  await page.addInitScript(() => {
    HTMLAudioElement.prototype.play = () => Promise.reject(new DOMException("", "NotAllowedError"));
    addEventListener("click", () => delete HTMLAudioElement.prototype.play, true);
  });
  await viewer.open('src="low.bin" audio="long.wav" autoplay loop controls', "", [320, 200]);
  await expect.poll(() => viewer.get("currentTime")).toBeGreaterThan(0.5);
  expect(await viewer.get("muted")).toBe(true);
  await page.getByRole("button", { name: "Unmute" }).click();
  expect(await page.evaluate("[sound.paused, sound.muted, sound.currentTime > 0.5]")).toEqual([false, false, true]);
});
