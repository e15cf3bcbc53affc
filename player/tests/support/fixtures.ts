import { test as base, expect, type Locator, type Page } from "@playwright/test";
import { PNG } from "pngjs";
import { PLAYBACK_EVENTS } from "../../src/playback/events.ts";
import { Server } from "./server.ts";

/** A page with one player, whose events are kept. */
export class Viewer {
  readonly player: Locator;
  readonly #page: Page;
  readonly #server: Server;

  constructor(page: Page, server: Server) {
    this.#page = page;
    this.#server = server;
    this.player = page.locator("gsseq-player");
  }

  async open(attributes: string, children = "", [width, height] = [96, 72]): Promise<void> {
    const record = `
      window.events = [];
      for (const type of ${JSON.stringify([...PLAYBACK_EVENTS, "frame"])}) {
        document.addEventListener(type, ({ detail }) => events.push({ type, detail }), true);
      }`;
    this.#server.files.set(
      "test.html",
      `<!doctype html><body style="margin: 0"><script>${record}</script>
      <script type="module" src="gsseq-player.js"></script>
      <gsseq-player ${attributes} style="width: ${width}px; height: ${height}px">${children}</gsseq-player>`,
    );
    await this.#page.goto(`${this.#server.url}test.html`);
  }

  get(property: string) {
    return this.player.evaluate((player, name) => player[name], property);
  }

  set(properties: object): Promise<void> {
    return this.player.evaluate((player, values) => void Object.assign(player, values), properties);
  }

  call(method: string): Promise<unknown> {
    return this.player.evaluate((player, name) => player[name](), method);
  }

  /** The types of the events so far, or of those among `types`. */
  async events(...types: string[]): Promise<string[]> {
    const all: string[] = await this.#page.evaluate("events.map(({ type }) => type)");
    return all.filter((type) => !types.length || types.includes(type));
  }

  details(type: string) {
    return this.#page.evaluate(`events.filter(({ type }) => type === "${type}").map(({ detail }) => detail)`);
  }

  async fired(type: string, times = 1): Promise<void> {
    await expect.poll(async () => (await this.events(type)).length).toBeGreaterThanOrEqual(times);
  }

  async drawnFrames(): Promise<number[]> {
    return (await this.details("frame")).map(({ number }) => number);
  }

  async shows(frame: number): Promise<void> {
    await expect.poll(async () => (await this.drawnFrames()).at(-1)).toBe(frame);
  }

  async picture(): Promise<PNG> {
    return PNG.sync.read(await this.player.screenshot());
  }
}

export const test = base.extend<{ server: Server; viewer: Viewer }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  server: async ({}, use) => {
    const server = await new Server().start();
    await use(server);
    server.stop();
  },
  viewer: async ({ page, server }, use) => {
    const uncaught: Error[] = [];
    page.on("pageerror", (error) => uncaught.push(error));
    await use(new Viewer(page, server));
    expect(uncaught).toEqual([]);
  },
});

export { expect };
