/** The ways by which the player reaches people: gsplay, its exported folder, and the npm package. */
import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { createInterface } from "node:readline";
import { PNG } from "pngjs";
import { build, preview } from "vite";
import { expect, test } from "../support/fixtures.ts";
import { coverage, psnr, referencePicture } from "../support/pictures.ts";
import { PLAYER, STREAMS } from "../support/server.ts";
import { stream } from "../support/streams.ts";

let folder: string;
let child: ChildProcess | undefined;

test.use({ viewport: { width: 320, height: 240 } });
test.beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "gsseq-player-"));
});
test.afterEach(() => {
  child?.kill();
  rmSync(folder, { recursive: true });
});

/** Starts a server, and gives the address that it prints. */
async function serve(command: string, ...options: string[]): Promise<string> {
  child = spawn(command, options, { stdio: ["ignore", "pipe", "ignore"] });
  for await (const line of createInterface(child.stdout)) return line.match(/http:[^)\s]+/)[0];
  throw new Error(`${command} printed no address.`);
}

const nextFrame = (page) =>
  page
    .locator("gsseq-player")
    .evaluate((player) => new Promise((resolve) => player.addEventListener("frame", ({ detail }) => resolve(detail))));

test("gsplay plays a stream", async ({ page }) => {
  await page.goto(await serve("gsplay", join(STREAMS, "scene.bin"), "--no-open"));
  expect((await nextFrame(page)).name).toMatch(/^sample_/);
  await expect(page).toHaveTitle("scene.bin");
  await page.keyboard.press("Space");
  await expect(page.locator("gsseq-player")).toHaveJSProperty("paused", true);
});

test("gsplay without a stream plays one that is dropped, or chosen", async ({ page }) => {
  await page.goto(await serve("gsplay", "--no-open"));
  await expect(page.getByRole("heading", { name: "Drop a stream here" })).toBeVisible();
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files: [join(STREAMS, "short.wav"), join(STREAMS, "scene.bin")], dragOperationsMask: 1 };
  for (const type of ["dragEnter", "dragOver", "drop"]) {
    await session.send("Input.dispatchDragEvent", { type, x: 50, y: 50, data });
  }
  expect((await nextFrame(page)).count).toBeGreaterThan(3000);
  await expect(page.getByRole("button", { name: /mute/i })).toBeAttached();

  const cut = { name: "cut.bin", mimeType: "", buffer: stream("scene.bin").subarray(0, 1000) };
  await page.locator("input[type=file]").setInputFiles(cut);
  await expect(page.getByRole("alert")).toHaveText("cut.bin is cut short before its first frame.");
  await expect(page.getByText("Choose a file")).toBeVisible();
});

test("an exported folder plays behind a plain file server", async ({ page }) => {
  execFileSync("gsplay", [join(STREAMS, "scene.bin"), "--export", join(folder, "site")], { stdio: "ignore" });
  const address = await serve("python", "-u", "-m", "http.server", "0", "--bind", "127.0.0.1", "--directory", folder);
  await page.goto(`${address}site/`);
  await nextFrame(page);
  const player = page.locator("gsseq-player");
  await player.evaluate((element) => {
    element.pause();
    Object.assign(element, { controls: false, currentTime: 2.5 });
  });
  await expect
    .poll(async () => psnr(PNG.sync.read(await player.screenshot()), referencePicture(30)))
    .toBeGreaterThan(45);
});

test("each layer of the packed tarball works in a new Vite project", async ({ page }) => {
  const installed = join(folder, "node_modules/gsseq-player");
  const manifest = JSON.parse(readFileSync(join(PLAYER, "package.json"), "utf8"));
  mkdirSync(installed, { recursive: true });
  const tarball = join(PLAYER, `build/gsseq-player-${manifest.version}.tgz`);
  execFileSync("tar", ["-xzf", tarball, "--strip-components=1", "-C", installed]);
  // Only what the package declares, linked so that the test needs no network.
  for (const name of [...Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }), "@types/three"]) {
    mkdirSync(dirname(join(folder, "node_modules", name)), { recursive: true });
    symlinkSync(join(PLAYER, "node_modules", name), join(folder, "node_modules", name));
  }
  cpSync(join(PLAYER, "tests/support/vite-project"), folder, { recursive: true });
  cpSync(join(STREAMS, "scene.bin"), join(folder, "public/scene.bin"));

  const tsc = join(PLAYER, "node_modules/.bin/tsc");
  execFileSync(tsc, ["--noEmit", "--strict", "--skipLibCheck", "main.ts"], { cwd: folder, stdio: "inherit" });
  const config = { root: folder, configFile: false, logLevel: "error", build: { minify: false } } as const;
  await build(config);
  const server = await preview({ ...config, preview: { host: "127.0.0.1", port: 0 } });
  try {
    await page.goto(server.resolvedUrls.local[0]);
    await expect(page).toHaveTitle("sample_0020.ply");
    await nextFrame(page);
    await expect(page.locator("body")).toHaveAttribute("data-up", "1.0000");
    await expect(page.locator("body")).toHaveAttribute("data-frame", "35");
    await expect
      .poll(async () => coverage(PNG.sync.read(await page.locator("#own").screenshot())))
      .toBeGreaterThan(0.1);
  } finally {
    await server.close();
  }
});
