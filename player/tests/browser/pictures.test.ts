import { expect, test } from "../support/fixtures.ts";
import { coverage, PICTURE_SIZE, psnr, referencePicture } from "../support/pictures.ts";

test("a first, a middle and a sought frame are within 45 dB of gseval render", async ({ viewer }) => {
  const compare = async (frame: number) => {
    await viewer.shows(frame);
    const picture = await viewer.picture();
    const decibels = psnr(picture, referencePicture(frame));
    console.log(`frame ${frame}: ${decibels.toFixed(1)} dB`);
    expect(decibels).toBeGreaterThan(45);
    expect(psnr(picture, referencePicture(frame ? frame - 1 : 1))).toBeLessThan(40);
  };
  await viewer.open('src="scene.bin" loop', "", PICTURE_SIZE);
  await compare(0);

  await viewer.player.evaluate(async (player) => {
    await player.play();
    while (player.currentFrame < 14 || player.currentFrame > 22) await new Promise(requestAnimationFrame);
    player.pause();
  });
  await compare(await viewer.get("currentFrame"));

  await viewer.set({ currentTime: 31 / 12 });
  await compare(31);
});

test("counts and degrees may change, and a stream without a sound view is framed", async ({ viewer }) => {
  await viewer.open('src="uneven.bin"');
  const covered = [];
  for (const frame of [0, 1, 2, 3]) {
    await viewer.set({ currentFrame: frame });
    await viewer.shows(frame);
    covered.push(coverage(await viewer.picture()));
  }
  expect((await viewer.details("frame")).map(({ count }) => count)).toEqual([500, 5000, 0, 900]);
  expect(covered.map((share) => share > 0.05 && share < 0.9)).toEqual([true, true, false, true]);
  expect(covered[2]).toBe(0);
});

test.describe(() => {
  test.use({ hasTouch: true, reducedMotion: "reduce" });

  test("the mouse, fingers and keys orbit, pan and zoom, and the view can be reset", async ({ page, viewer }) => {
    await viewer.open('src="scene.bin"', "", PICTURE_SIZE);
    await viewer.shows(0);
    const session = await page.context().newCDPSession(page);
    const drag = async (button) => {
      await page.mouse.move(150, 100);
      await page.mouse.down({ button });
      await page.mouse.move(190, 110);
      await page.mouse.up({ button });
    };
    const touch = async (from: number[], to: number[]) => {
      const points = (xs: number[]) => xs.map((x, id) => ({ x, y: 100, id }));
      await session.send("Input.dispatchTouchEvent", { type: "touchStart", touchPoints: points(from) });
      await session.send("Input.dispatchTouchEvent", { type: "touchMove", touchPoints: points(to) });
      await session.send("Input.dispatchTouchEvent", { type: "touchEnd", touchPoints: [] });
    };
    const press = async (key: string) => {
      await viewer.set({ controls: true });
      await viewer.player.press(key);
      await viewer.player.evaluate((player) => player.blur());
      await viewer.set({ controls: false });
    };
    const likeness = async () => psnr(await viewer.picture(), referencePicture(0));
    const gestures = [
      () => drag("left"),
      () => drag("right"),
      () => page.mouse.wheel(0, 400),
      () => touch([150], [200]),
      () => touch([140, 180], [110, 210]),
      () => press("d"),
    ];
    for (const gesture of gestures) {
      await gesture();
      await expect.poll(likeness).toBeLessThan(30);
      await viewer.call("resetView");
      await expect.poll(likeness).toBeGreaterThan(45);
    }
  });
});

test("the picture comes back after the WebGL context was lost", async ({ viewer }) => {
  await viewer.open('src="scene.bin"', "", PICTURE_SIZE);
  await viewer.shows(0);
  await viewer.player.locator("canvas").evaluate(async (canvas) => {
    const extension = canvas.getContext("webgl2").getExtension("WEBGL_lose_context");
    extension.loseContext();
    await new Promise((resolve) => canvas.addEventListener("webglcontextlost", () => setTimeout(resolve)));
    extension.restoreContext();
  });
  await expect.poll(async () => psnr(await viewer.picture(), referencePicture(0))).toBeGreaterThan(45);
});
