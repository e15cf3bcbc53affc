import { expect, test } from "../support/fixtures.ts";
import { conformanceStream, cutIn, damagedIn, stream } from "../support/streams.ts";

const scene = stream("scene.bin");

test("a cut stream plays as far as it goes, says so, and can be played again", async ({ page, server, viewer }) => {
  server.files.set("cut.bin", cutIn(scene, 1));
  await viewer.open('src="cut.bin" autoplay');
  await expect(page.getByRole("alert")).toHaveText("cut.bin is cut short after frame 11.");
  expect(await viewer.player.evaluate(({ error, paused, ended }) => [error.kind, error.code, paused, ended])).toEqual([
    "cut",
    3,
    true,
    false,
  ]);
  await viewer.shows(11);
  await viewer.call("play");
  await viewer.fired("error", 2);
});

test("a damaged GoF is named, and the GoFs after it can still be sought", async ({ page, server, viewer }) => {
  server.files.set("damaged.bin", damagedIn(scene, 1));
  await viewer.open('src="damaged.bin"');
  await viewer.set({ currentTime: 1.5 });
  await expect(page.getByRole("alert")).toContainText("damaged.bin is damaged in frames 12 to 23");
  await viewer.set({ currentTime: 2 });
  await viewer.shows(24);
  await expect(page.getByRole("alert")).toHaveCount(0);
});

test("after the server has failed, playing tries again", async ({ page, server, viewer }) => {
  await viewer.open('src="scene.bin" preload="metadata"');
  await viewer.shows(0);
  server.files.set("scene.bin", 500);
  await viewer.set({ currentTime: 2.5 });
  await expect(page.getByRole("alert")).toHaveText("The server failed to send scene.bin (HTTP 500).");
  server.files.clear();
  await viewer.call("play");
  await viewer.fired("ended");
});

test("a stream that cannot start says why, and play() is refused", async ({ page, server, viewer }) => {
  server.files.set("lossless.bin", conformanceStream("unusual/some_empty_frames-lossless.bin"));
  server.files.set("start.bin", cutIn(scene, 0));
  await viewer.open("");
  for (const [src, message] of [
    ["absent.bin", /absent\.bin was not found on the server/],
    ["lossless.bin", /not of the Playback profile.*lossless/],
    ["short.wav", /short\.wav is not a gsseq stream/],
    ["start.bin", /cut short before its first frame/],
  ]) {
    await viewer.set({ src });
    await expect(page.getByRole("alert")).toHaveText(message);
    await expect(viewer.call("play")).rejects.toThrow(message);
  }
});

test("a browser without WebGL2 is told so", async ({ page, viewer }) => {
  await page.addInitScript(() => {
    HTMLCanvasElement.prototype.getContext = () => null;
  });
  await viewer.open('src="scene.bin" autoplay controls');
  await expect(page.getByRole("alert")).toContainText("WebGL2 is missing or turned off");
  await viewer.fired("error");
});

test("it plays under the documented Content Security Policy, and says if that forbids workers", async ({
  page,
  server,
  viewer,
}) => {
  const policy = "default-src 'self'; connect-src 'self' data:; script-src 'self' 'wasm-unsafe-eval'";
  const open = (content: string) => {
    const head = `<meta http-equiv="Content-Security-Policy" content="${content}">`;
    const body =
      '<gsseq-player src="low.bin" controls></gsseq-player><script type="module" src="gsseq-player.js"></script>';
    server.files.set("strict.html", head + body);
    return page.goto(`${server.url}strict.html`);
  };
  await page.setViewportSize({ width: 200, height: 150 });
  await open(`${policy}; worker-src blob:`);
  await expect.poll(async () => (await viewer.get("playbackStats"))?.shownFrames).toBe(1);
  await expect(page.getByRole("progressbar")).toHaveCount(0);
  await open(policy);
  await expect(page.getByRole("alert")).toContainText("may forbid workers");
});

test("markup in metadata, frame names and file names is shown as text", async ({ page, viewer }) => {
  const markup = '<img src=x onerror="window.injected=true">';
  await viewer.open('src="markup.bin" controls stats', "", [320, 200]);
  await viewer.shows(0);
  await expect(viewer.player.locator(".title")).toHaveText(markup);
  await expect(page.getByRole("region", { name: "Statistics" })).toContainText(`${markup}sample_0000.ply`);
  expect(await page.locator("img").count()).toBe(0);

  await viewer.set({ src: `${encodeURIComponent(markup)}.bin` });
  await expect(page.getByRole("alert")).toHaveText(`${markup}.bin was not found on the server.`);
  expect([await page.locator("img").count(), await page.evaluate("window.injected")]).toEqual([0, undefined]);
});
