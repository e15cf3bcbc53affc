/** The panel of rate and dropped frames. */
import { html, type TemplateResult } from "lit";
import type { PackedFrame, Playback } from "../playback/index.ts";

export function statsPanel(playback: Playback, frame: PackedFrame | undefined): TemplateResult {
  const { source, bitsPerSecond, downloadBitsPerSecond, decodedAhead, shownFrames, droppedFrames } = playback.stats;
  const rows = Object.entries({
    Stream: source,
    Frame: frame && `${frame.number} · ${frame.name}`,
    Gaussians: frame && `${count(frame.count)} · SH degree ${frame.shDegree}`,
    Rate: bitsPerSecond && `${rate(bitsPerSecond)} at ${Number(playback.fps.toFixed(2))} fps`,
    Download: downloadBitsPerSecond && rate(downloadBitsPerSecond),
    "Decoded ahead": `${count(decodedAhead)} ${decodedAhead === 1 ? "frame" : "frames"}`,
    Dropped: `${count(droppedFrames)} of ${count(shownFrames + droppedFrames)}`,
  });
  return html`
    <section class="stats" part="stats" aria-label="Statistics">
      <dl>${rows.filter(([, value]) => value).map(([label, value]) => html`<dt>${label}</dt><dd>${value}</dd>`)}</dl>
    </section>`;
}

function count(number: number): string {
  return number.toLocaleString("en");
}

function rate(bitsPerSecond: number): string {
  const [size, unit] = bitsPerSecond < 1e6 ? [1e3, "kbit/s"] : [1e6, "Mbit/s"];
  return `${(bitsPerSecond / size).toLocaleString("en", { maximumSignificantDigits: 3 })} ${unit}`;
}
