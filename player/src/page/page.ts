/** The page around the player: it takes streams, and a sound track, that are dropped on it or chosen. */
import type { GsseqPlayer } from "../element/index.ts";

await customElements.whenDefined("gsseq-player");
const player = document.querySelector("gsseq-player") as GsseqPlayer;
const chooser = document.querySelector("input") as HTMLInputElement;

function open(files: File[]): void {
  const sound = files.find(({ type }) => type.startsWith("audio/"));
  const streams = files.filter((file) => file !== sound);
  if (!files.length) return;
  URL.revokeObjectURL(player.audio);
  player.audio = sound ? URL.createObjectURL(sound) : "";
  if (!streams[0]) return;
  player.srcObject = streams;
  document.title = streams[0].name;
  document.body.classList.add("opened");
  player.focus({ focusVisible: false });
}

player.addEventListener("loadstart", () => document.body.classList.remove("failed"));
player.addEventListener("error", () =>
  document.body.classList.toggle("failed", !!player.srcObject && !player.duration),
);
chooser.addEventListener("change", () => open([...(chooser.files ?? [])]));
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.add("dragging");
});
addEventListener("dragleave", () => document.body.classList.remove("dragging"));
addEventListener("drop", (event) => {
  event.preventDefault();
  document.body.classList.remove("dragging");
  open([...(event.dataTransfer?.files ?? [])]);
});
if (player.querySelector("source")) player.focus({ focusVisible: false });
