import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const folders = process.env.PATH?.split(delimiter) ?? [];

export const NO_CHROMIUM =
  "This needs Chromium. Install it (on Debian: apt-get install chromium), or set CHROMIUM to its path or Chrome's.";

export const launchOptions = {
  executablePath:
    process.env.CHROMIUM || NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync),
  args: [
    // Software WebGL gives the same pixels on every machine.
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    // Nothing leaves this machine.
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  ],
};

/** A page on which `import("gsseq-player/playback")` works, and nothing is drawn. */
export const BARE_PAGE = `<!doctype html><script type="importmap">${JSON.stringify({
  imports: {
    "gsseq-player/playback": "/dist/playback.js",
    "gsseq-player/decoder": "/dist/decoder.js",
    comlink: "/node_modules/comlink/dist/esm/comlink.mjs",
    zstddec: "/node_modules/zstddec/dist/zstddec.mjs",
  },
})}</script>`;
