/** What the buttons and keys do. */
import type { GsseqPlayer } from "./player.ts";

const ORBIT_STEP = Math.PI / 24;
const ZOOM_STEP = 1.15;

export type Action = (player: GsseqPlayer) => void;

export const togglePlay: Action = (player) => {
  if (player.paused)
    player.play().catch(() => {}); // The player shows any failure itself.
  else player.pause();
};

export const toggleLoop: Action = (player) => player.toggleAttribute("loop");
export const toggleStats: Action = (player) => player.toggleAttribute("stats");
export const resetView: Action = (player) => player.resetView();

export const toggleMuted: Action = (player) => {
  player.muted = !player.muted;
};

export const toggleFullScreen: Action = (player) => {
  if (!document.fullscreenEnabled) return;
  void (player.matches(":fullscreen") ? document.exitFullscreen() : player.requestFullscreen());
};

export function step(frames: number): Action {
  return (player) => {
    player.pause();
    player.currentFrame += frames;
  };
}

function skip(seconds: number): Action {
  return (player) => {
    player.currentFrame += seconds * player.fps;
  };
}

function jumpTo(share: 0 | 1): Action {
  return (player) => {
    player.currentFrame = share * player.frameCount;
  };
}

function orbit(right: number, up: number, closer: number): Action {
  return (player) => player.moveCamera(right * ORBIT_STEP, up * ORBIT_STEP, ZOOM_STEP ** -closer);
}

const KEYS = new Map<string, Action>(
  Object.entries({
    " ": togglePlay,
    k: togglePlay,
    arrowleft: step(-1),
    arrowright: step(1),
    ",": step(-1),
    ".": step(1),
    j: skip(-1),
    l: skip(1),
    home: jumpTo(0),
    end: jumpTo(1),
    o: toggleLoop,
    m: toggleMuted,
    f: toggleFullScreen,
    i: toggleStats,
    r: resetView,
    a: orbit(-1, 0, 0),
    d: orbit(1, 0, 0),
    w: orbit(0, 1, 0),
    s: orbit(0, -1, 0),
    "+": orbit(0, 0, 1),
    "=": orbit(0, 0, 1),
    "-": orbit(0, 0, -1),
  }),
);

export function handleKey(player: GsseqPlayer, event: KeyboardEvent): void {
  const action = KEYS.get(event.key.toLowerCase());
  const [target] = event.composedPath();
  const belongsToControl =
    target instanceof HTMLSelectElement || (target instanceof HTMLButtonElement && event.key === " ");
  if (!action || belongsToControl || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  action(player);
}
