/** `<gsseq-player>`. Every text from a stream passes through lit's templates, which never take it for markup. */
import { html, nothing, render, type TemplateResult } from "lit";
import { classMap } from "lit/directives/class-map.js";
import { CircleAlert } from "lucide";
import { explain, type GsseqError } from "../decoder/errors.ts";
import type { PackedFrame } from "../playback/index.ts";
import { GsseqObject } from "../three/gsseq-object.ts";
import { handleKey } from "./actions.ts";
import { controls, icon } from "./controls.ts";
import { MediaElement } from "./media-element.ts";
import css from "./player.css?inline";
import { Stage } from "./stage.ts";
import { statsPanel } from "./stats-panel.ts";

const IDLE_MILLISECONDS = 2500;
const WARNING_MILLISECONDS = 8000;

const sheet = new CSSStyleSheet();
sheet.replaceSync(css);

export class GsseqPlayer extends MediaElement {
  readonly #object: GsseqObject;
  readonly #root = this.attachShadow({ mode: "open", delegatesFocus: true });
  #stage: Stage | undefined;
  #stageFailure: GsseqError | undefined;
  #drawn: PackedFrame | undefined;
  #isLoading = false;
  #isIdle = false;
  #warning = "";
  #idleTimer: ReturnType<typeof setTimeout> | undefined;
  #warningTimer: ReturnType<typeof setTimeout> | undefined;

  constructor() {
    // The camera is turned instead, since turning the Gaussians would round their rotations a second time.
    const object = new GsseqObject(undefined, { upright: false });
    super(object.playback);
    this.#object = object;
    this.#root.adoptedStyleSheets = [sheet];
    object.addEventListener("view", () => this.resetView());
    this.addEventListener("loadstart", () => this.#reset(true));
    this.addEventListener("emptied", () => this.#reset(false));
    this.addEventListener("warning", (event) => this.#warn((event as CustomEvent<string>).detail));
    this.addEventListener("keydown", (event) => this.controls && handleKey(this, event));
    this.addEventListener("fullscreenchange", () => this.refresh());
    for (const type of ["pointermove", "pointerdown", "keydown", "play"])
      this.addEventListener(type, () => this.#rouse());
  }

  override get error(): GsseqError | null {
    return this.#stageFailure ?? super.error;
  }

  override load(): void {
    if (!this.#stageFailure) super.load();
  }

  override play(): Promise<void> {
    return this.#stageFailure ? Promise.reject(this.#stageFailure) : super.play();
  }

  /** Goes back to the opening view. */
  resetView(): void {
    if (this.#object.view) this.#stage?.orbit.show(this.#object.view);
  }

  /** Orbits by angles in radians, and multiplies the distance to the target. */
  moveCamera(right: number, up: number, distanceFactor = 1): void {
    this.#stage?.orbit.move(right, up, distanceFactor);
  }

  protected attached(): void {
    try {
      this.#stage = new Stage(this.#object, (frame) => this.#onDrawn(frame));
    } catch (error) {
      this.#stageFailure = explain(error, "The stream");
      // Later, so that whoever has just added the element can still listen.
      setTimeout(() => this.dispatchEvent(new Event("error")));
    }
    this.refresh();
  }

  protected detached(): void {
    this.#stage?.dispose();
    this.#stage = this.#stageFailure = undefined;
  }

  protected refresh(): void {
    this.#stage?.wake();
    this.#render();
  }

  #onDrawn(frame: PackedFrame): void {
    this.#drawn = frame;
    this.#isLoading = false;
    this.#render();
    const { number, name, count } = frame;
    this.dispatchEvent(new CustomEvent("frame", { detail: { number, name, count } }));
  }

  #reset(isLoading: boolean): void {
    this.#isLoading = isLoading;
    this.#drawn = undefined;
    this.#warn("");
  }

  #warn(message: string): void {
    this.#warning = message;
    clearTimeout(this.#warningTimer);
    if (message) this.#warningTimer = setTimeout(() => this.#warn(""), WARNING_MILLISECONDS);
    this.#render();
  }

  #rouse(): void {
    clearTimeout(this.#idleTimer);
    this.#idleTimer = setTimeout(() => this.#setIdle(true), IDLE_MILLISECONDS);
    if (this.#isIdle) this.#setIdle(false);
  }

  #setIdle(isIdle: boolean): void {
    this.#isIdle = isIdle;
    this.#render();
  }

  #render(): void {
    render(this.#template(), this.#root);
  }

  #template(): TemplateResult {
    const { error, playback } = this;
    const title = this.metadata("title");
    const isWaiting = !error && (this.#isLoading || playback.waiting || playback.seeking);
    const hasControls = this.controls && (!error || this.duration > 0);
    return html`
      <div class=${classMap({ player: true, idle: this.#isIdle && !this.paused })}>
        <div class="surface" role="img" aria-label=${title || "3D video"} tabindex=${this.controls ? 0 : nothing}>
          ${this.#stage?.canvas}
          ${this.poster && !this.#drawn ? html`<img src=${this.poster} alt="">` : nothing}
        </div>
        <div class="heading">
          ${hasControls && title ? html`<p class="title chrome" part="title">${title}</p>` : nothing}
          ${this.hasAttribute("stats") && this.duration ? statsPanel(playback, this.#drawn) : nothing}
        </div>
        ${isWaiting ? html`<div class="spinner" role="progressbar" aria-label="Loading"></div>` : nothing}
        <div class="warning" role="status">${this.#warning && !error ? html`<p>${this.#warning}</p>` : nothing}</div>
        ${error ? html`<div class="error" role="alert">${icon(CircleAlert)}<p>${error.message}</p></div>` : nothing}
        ${hasControls ? controls(this) : nothing}
      </div>`;
  }
}
