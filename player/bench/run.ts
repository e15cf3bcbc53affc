/**
 * Times fetching, decoding and packing in Chromium, without drawing.
 *
 *     npm run bench -- STREAM [--loop MINUTES]
 */
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { chromium, type Page } from "@playwright/test";
import type * as PlaybackModule from "../src/playback/index.ts";
import { BARE_PAGE, launchOptions, NO_CHROMIUM } from "../tests/support/chromium.ts";
import { Server } from "../tests/support/server.ts";

const ROUNDS = 5;
const SEEKS = 8;
/** Chromium is busy with a new page for a moment. */
const SETTLING_MILLISECONDS = 2000;
const MODULE = "gsseq-player/playback";

const { values, positionals } = parseArgs({ options: { loop: { type: "string" } }, allowPositionals: true });
if (positionals.length !== 1 || !launchOptions.executablePath) {
  console.error(launchOptions.executablePath ? "Usage: npm run bench -- STREAM [--loop MINUTES]" : NO_CHROMIUM);
  process.exit(2);
}
const server = new Server();
server.files.set("seq.bin", readFileSync(resolve(process.env.INIT_CWD ?? "", positionals[0] ?? "")));
server.files.set("bench.html", BARE_PAGE);
await server.start();
const browser = await chromium.launch(launchOptions);
const devTools = await browser.newBrowserCDPSession();
try {
  await (values.loop ? watchMemory(Number(values.loop)) : measureSpeed());
} finally {
  await browser.close();
  server.stop();
}

async function processes() {
  return (await devTools.send("SystemInfo.getProcessInfo")).processInfo;
}

/** Of all Chromium's processes. */
async function cpuSeconds(): Promise<number> {
  return (await processes()).reduce((sum, { cpuTime }) => sum + cpuTime, 0);
}

/** In a context of its own, so that nothing is cached or compiled yet. */
async function newPage(): Promise<Page> {
  const page = await browser.newPage();
  await page.goto(`${server.url}bench.html`);
  await page.evaluate(async (name) => void (await import(name)), MODULE);
  await sleep(SETTLING_MILLISECONDS);
  return page;
}

/** Waits for each frame of `frames` in turn, or of the whole take, and gives the seconds from the start to each. */
function fetchFrames(page: Page, frames?: number[], options: PlaybackModule.PlaybackOptions = {}) {
  return page.evaluate(
    async ([name, frames, options]) => {
      const { Playback }: typeof PlaybackModule = await import(name);
      const start = performance.now();
      const playback = new Playback("seq.bin", options);
      playback.preload = !frames;
      const event = (type: string) =>
        new Promise((resolve, reject) => {
          playback.addEventListener(type, resolve, { once: true });
          playback.addEventListener("error", () => reject(playback.error));
        });
      await event("loadeddata");
      const times = [(performance.now() - start) / 1000];
      for (const frame of frames ?? Array.from({ length: playback.frameCount - 1 }, (_, before) => before + 1)) {
        playback.currentFrame = frame;
        await event("seeked");
        times.push((performance.now() - start) / 1000);
      }
      const { duration, frameCount } = playback;
      playback.load();
      return { times, duration, frameCount };
    },
    [MODULE, frames, options] as const,
  );
}

async function measureSpeed(): Promise<void> {
  const rounds: Record<"first" | "whole" | "cpu", number[]> = { first: [], whole: [], cpu: [] };
  let [duration, frameCount] = [0, 0];
  for (let round = 0; round < ROUNDS; round++) {
    const page = await newPage();
    const cpuBefore = await cpuSeconds();
    const result = await fetchFrames(page);
    ({ duration, frameCount } = result);
    rounds.cpu.push((await cpuSeconds()) - cpuBefore);
    rounds.first.push(result.times[0] ?? Number.NaN);
    rounds.whole.push(result.times.at(-1) ?? Number.NaN);
    await page.close();
  }

  // Backwards and with the smallest buffer, so that no seek finds its frame ready or its GoF open.
  const targets = Array.from({ length: SEEKS }, (_, seek) => Math.floor((frameCount * (SEEKS - seek - 0.5)) / SEEKS));
  const { times } = await fetchFrames(await newPage(), [frameCount - 1, ...targets], { bufferBytes: 1 });
  const seeks = times.slice(2).map((time, seek) => time - (times[seek + 1] ?? Number.NaN));

  console.log(`${frameCount} frames, ${duration.toFixed(2)} s; medians, with the least and the most`);
  report("first frame", rounds.first, "s");
  report("every frame", rounds.whole, "s");
  report("  CPU time", rounds.cpu, "s");
  report(
    "  speed",
    rounds.whole.map((seconds) => duration / seconds),
    "x real time",
  );
  report("seek", seeks, "s");
}

function report(label: string, figures: number[], unit: string): void {
  const sorted = figures.toSorted((a, b) => a - b).map((figure) => figure.toFixed(2));
  console.log(`${label.padEnd(12)} ${sorted[sorted.length >> 1]} ${unit} (${sorted[0]} to ${sorted.at(-1)})`);
}

/** The buffer is small, so that even a short take is decoded afresh on every lap. */
async function watchMemory(minutes: number): Promise<void> {
  const page = await newPage();
  const playback = await page.evaluateHandle(async (name) => {
    const { Playback }: typeof PlaybackModule = await import(name);
    const playback = new Playback("seq.bin", { bufferBytes: 64 * 2 ** 20 });
    playback.loop = true;
    await playback.play();
    setInterval(() => playback.present(), 10);
    return playback;
  }, MODULE);
  for (let minute = 1; minute <= minutes; minute++) {
    const megabytes: number[] = [];
    for (let sample = 0; sample < 12; sample++) {
      await sleep(5000);
      const renderers = (await processes()).filter(({ type }) => type === "renderer").map(({ id }) => id);
      const sizes = execFileSync("ps", ["-o", "rss=", "-p", renderers.join(",")], { encoding: "utf8" });
      megabytes.push(Math.max(...sizes.trim().split(/\s+/).map(Number)) * 1024e-6);
    }
    const shown = await playback.evaluate(({ stats }) => stats.shownFrames);
    report(`minute ${minute}`, megabytes, `MB resident after ${shown} frames`);
  }
}
