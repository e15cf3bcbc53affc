/** The buttons and the timeline. */
import { html, nothing, type TemplateResult } from "lit";
import { guard } from "lit/directives/guard.js";
import { ifDefined } from "lit/directives/if-defined.js";
import { live } from "lit/directives/live.js";
import {
  ChartNoAxesColumn,
  createElement,
  Focus,
  type IconNode,
  Maximize,
  Minimize,
  Pause,
  Play,
  Repeat,
  StepBack,
  StepForward,
  Volume2,
  VolumeX,
} from "lucide";
import * as actions from "./actions.ts";
import type { GsseqPlayer } from "./player.ts";

const SPEEDS = [0.1, 0.25, 0.5, 1, 1.5, 2];

interface Button {
  label: string;
  key: string;
  shape: IconNode;
  action: actions.Action;
  pressed?: boolean;
  kind?: string;
}

export function icon(shape: IconNode): unknown {
  return guard([shape], () => createElement(shape, { "aria-hidden": "true" }));
}

export function controls(player: GsseqPlayer): TemplateResult {
  const button = ({ label, key, shape, action, pressed, kind }: Button) => html`
    <button class=${ifDefined(kind)} aria-label=${label} title="${label} (${key})" aria-keyshortcuts=${key}
      aria-pressed=${ifDefined(pressed)} @click=${() => action(player)}>${icon(shape)}</button>`;
  const [isFull, hasStats] = [player.matches(":fullscreen"), player.hasAttribute("stats")];
  const play = player.paused ? { label: "Play", shape: Play } : { label: "Pause", shape: Pause };
  const sound = player.muted ? { label: "Unmute", shape: VolumeX } : { label: "Mute", shape: Volume2 };
  const screen = isFull ? { label: "Leave full screen", shape: Minimize } : { label: "Full screen", shape: Maximize };
  return html`
    <div class="bar chrome" part="controls" role="group" aria-label="Playback controls">
      <div class="transport">
        ${button({ label: "Previous frame", key: "ArrowLeft", shape: StepBack, action: actions.step(-1) })}
        ${button({ ...play, key: "K", action: actions.togglePlay, kind: "play" })}
        ${button({ label: "Next frame", key: "ArrowRight", shape: StepForward, action: actions.step(1) })}
      </div>
      ${timeline(player)}
      <div class="options">
        ${speed(player)}
        ${button({ label: "Loop", key: "O", shape: Repeat, action: actions.toggleLoop, pressed: player.loop })}
        ${player.audio ? button({ ...sound, key: "M", action: actions.toggleMuted }) : nothing}
        ${document.fullscreenEnabled ? button({ ...screen, key: "F", action: actions.toggleFullScreen }) : nothing}
      </div>
    </div>
    <div class="corner chrome" part="controls">
      ${button({ label: "Reset view", key: "R", shape: Focus, action: actions.resetView })}
      ${button({ label: "Statistics", key: "I", shape: ChartNoAxesColumn, action: actions.toggleStats, pressed: hasStats })}
    </div>`;
}

/** Styles are set as properties, since a Content Security Policy may forbid the attribute. */
function timeline(player: GsseqPlayer): TemplateResult {
  const { buffered, currentFrame, duration } = player;
  const lastFrame = player.frameCount - 1 || 0;
  const percent = (share: number) => `${100 * (share || 0)}%`;
  const spans = Array.from({ length: buffered.length }, (_, span) => {
    const [left, right] = [percent(buffered.start(span) / duration), percent(1 - buffered.end(span) / duration)];
    return html`<span class="buffered" .style=${`left: ${left}; right: ${right}`}></span>`;
  });
  const seek = (event: Event) => {
    player.currentFrame = (event.target as HTMLInputElement).valueAsNumber;
  };
  return html`
    <div class="timeline">
      <span class="time">${clockText(player.currentTime)}</span>
      <div class="track">
        <div class="rail">
          ${spans}<span class="played" .style=${`width: ${percent(currentFrame / lastFrame)}`}></span>
        </div>
        <input type="range" aria-label="Timeline" min="0" max=${lastFrame} .value=${live(String(currentFrame))}
          aria-valuetext="Frame ${currentFrame}, ${player.currentTime.toFixed(2)} of ${(duration || 0).toFixed(2)} seconds"
          @input=${seek} @pointerdown=${() => holdWhileDragging(player)}>
      </div>
      <span class="time total">${clockText(duration || 0)}</span>
    </div>`;
}

function holdWhileDragging(player: GsseqPlayer): void {
  if (player.paused) return;
  player.pause();
  const drag = new AbortController();
  const release = () => {
    drag.abort();
    actions.togglePlay(player);
  };
  for (const type of ["pointerup", "pointercancel"]) window.addEventListener(type, release, drag);
}

function speed(player: GsseqPlayer): TemplateResult {
  const { playbackRate } = player;
  const rates = [...new Set([...SPEEDS, playbackRate])].sort((a, b) => a - b);
  const choose = (event: Event) => {
    player.playbackRate = Number((event.target as HTMLSelectElement).value);
  };
  return html`
    <select aria-label="Speed" title="Speed" @change=${choose}>
      ${guard([playbackRate], () => rates.map((rate) => html`<option value=${rate} .selected=${live(rate === playbackRate)}>${rate}×</option>`))}
    </select>`;
}

/** With hundredths, since takes are short and frames matter. */
function clockText(seconds: number): string {
  const hundredths = Math.round(100 * seconds);
  return `${Math.floor(hundredths / 6000)}:${((hundredths % 6000) / 100).toFixed(2).padStart(5, "0")}`;
}
