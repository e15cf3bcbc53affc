/** A web server on loopback whose ranges, speed and files a test controls. */
import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { extname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const PLAYER = join(import.meta.dirname, "../..");
export const STREAMS = join(PLAYER, "build/test-streams");

const TYPES: Record<string, string> = {
  ".html": "text/html",
  ".js": "text/javascript",
  ".mjs": "text/javascript",
  ".wav": "audio/wav",
};
const PIECE_SIZE = 4096;

export class Server {
  url = "";
  hasRanges = true;
  /** These two hold for streams only. */
  bytesPerSecond = Infinity;
  /** A response stops short of these offsets until they are changed. */
  withheld: [number, number] | undefined;
  /** They go before the files on disk. A number is an HTTP status. */
  readonly files = new Map<string, Uint8Array | string | number>();
  readonly requests: { name: string; method?: string; start: number; end: number }[] = [];
  readonly #server = createServer((request, response) => void this.#respond(request, response));

  async start(): Promise<this> {
    await once(this.#server.listen(0, "127.0.0.1"), "listening");
    this.url = `http://127.0.0.1:${(this.#server.address() as AddressInfo).port}/`;
    return this;
  }

  stop(): void {
    this.#server.close().closeAllConnections();
  }

  async #respond({ url = "", method, headers }: IncomingMessage, response: ServerResponse): Promise<void> {
    const name = new URL(url, this.url).pathname.slice(1);
    const path = [STREAMS, join(PLAYER, "build/page"), PLAYER].map((folder) => join(folder, name)).find(existsSync);
    const content = this.files.get(name) ?? (name && path ? readFileSync(path) : 404);
    response.setHeader("Access-Control-Allow-Origin", "*").setHeader("Cache-Control", "no-store");
    if (typeof content === "number") return void response.writeHead(content).end();

    const bytes = typeof content === "string" ? Buffer.from(content) : content;
    const range = this.hasRanges ? headers.range?.match(/^bytes=(\d+)-(\d*)$/) : null;
    const [start, end] = [
      range ? Number(range[1]) : 0,
      Math.min(range?.[2] ? Number(range[2]) + 1 : Infinity, bytes.length),
    ];
    this.requests.push({ name, method, start, end });
    if (range && start >= end) return void response.writeHead(416).end();
    if (range) response.setHeader("Content-Range", `bytes ${start}-${end - 1}/${bytes.length}`);
    response.setHeader("Content-Type", TYPES[extname(name)] ?? "application/octet-stream");
    response.writeHead(range ? 206 : 200, { "Content-Length": end - start });
    if (!name.endsWith(".bin") || (this.bytesPerSecond === Infinity && !this.withheld)) {
      return void response.end(bytes.subarray(start, end));
    }
    for (let at = start; at < end && !response.destroyed; ) {
      const [from, to] = this.withheld ?? [0, 0];
      const stop = Math.min(end, at + PIECE_SIZE, at < to ? Math.max(at, from) : end);
      const delay = stop === at ? 10 : (1000 * (stop - at)) / this.bytesPerSecond;
      if (delay) await sleep(delay);
      response.write(bytes.subarray(at, stop));
      at = stop;
    }
    response.end();
  }
}
