/** Importing this defines `<gsseq-player>`. */
import { GsseqPlayer } from "./player.ts";

export { type ErrorKind, GsseqError, type PlaybackInput, type PlaybackStats } from "../playback/index.ts";
export { GsseqPlayer };

declare global {
  interface HTMLElementTagNameMap {
    "gsseq-player": GsseqPlayer;
  }
}

if (!customElements.get("gsseq-player")) customElements.define("gsseq-player", GsseqPlayer);
