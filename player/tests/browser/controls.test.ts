import { expect, test } from "../support/fixtures.ts";

test.use({ viewport: { width: 340, height: 260 } });
test.beforeEach(async ({ viewer }) => {
  await viewer.open('src="low.bin" audio="long.wav" controls', "", [320, 240]);
  await viewer.shows(0);
});

test("every control has a label, is reached by Tab, and fits into a narrow player", async ({ page }) => {
  const labels = ["3D video", "Previous frame", "Play", "Next frame", "Timeline", "Speed", "Loop", "Mute"];
  const boxes = [];
  for (const label of [...labels, "Full screen", "Reset view", "Statistics"]) {
    await page.keyboard.press("Tab");
    await expect(page.getByLabel(label, { exact: true })).toBeFocused();
    boxes.push(await page.getByLabel(label, { exact: true }).boundingBox());
  }
  expect(boxes.filter(({ x, width, height }) => x + width > 320 || Math.min(width, height) < 24)).toEqual([]);
});

test("the buttons and the timeline work by mouse", async ({ page, viewer }) => {
  const click = (name: string) => page.getByRole("button", { name, exact: true }).click();
  await click("Next frame");
  await viewer.shows(1);
  await click("Previous frame");
  await viewer.shows(0);
  await page.getByLabel("Timeline").click();
  expect(Math.abs((await viewer.get("currentFrame")) - 40)).toBeLessThanOrEqual(1);
  await expect.poll(() => viewer.player.locator(".buffered").count()).toBe(2);

  await page.getByLabel("Speed").selectOption("0.25");
  for (const name of ["Loop", "Mute", "Statistics", "Play"]) await click(name);
  const state = () => viewer.player.evaluate((p) => [p.playbackRate, p.loop, p.muted, p.paused]);
  expect(await state()).toEqual([0.25, true, true, false]);
  await expect(page.getByRole("button", { name: "Loop" })).toHaveAttribute("aria-pressed", "true");
  await expect(page.getByRole("region", { name: "Statistics" })).toContainText(/kbit\/s at 1 fps.*Dropped/s);
  await click("Pause");
  expect(await viewer.get("paused")).toBe(true);

  await viewer.set({ playbackRate: 3 });
  await expect(page.getByLabel("Speed")).toHaveValue("3");
  await click("Full screen");
  await click("Leave full screen");
  await page.waitForFunction("!document.fullscreenElement");
});

test("they work by keyboard", async ({ page, viewer }) => {
  await page.keyboard.press("Tab");
  for (const [key, property, value] of [
    ["End", "currentFrame", 79],
    ["ArrowLeft", "currentFrame", 78],
    ["j", "currentFrame", 77],
    ["Home", "currentFrame", 0],
    ["ArrowLeft", "currentFrame", 0],
    ["ArrowRight", "currentFrame", 1],
    ["o", "loop", true],
    ["m", "muted", true],
    ["Space", "paused", false],
    ["k", "paused", true],
  ]) {
    await page.keyboard.press(key);
    expect([key, await viewer.get(property)]).toEqual([key, value]);
  }
  await page.getByRole("button", { name: "Loop" }).press("Space");
  expect([await viewer.get("loop"), await viewer.get("paused")]).toEqual([false, true]);
});
