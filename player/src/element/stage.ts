/** The canvas. It draws only while something changes and it can be seen. */
import { SparkRenderer } from "@sparkjsdev/spark";
import { Scene, WebGLRenderer } from "three";
import { GsseqError } from "../decoder/errors.ts";
import type { PackedFrame } from "../playback/packed-frame.ts";
import { type GsseqObject, SPARK_OPTIONS } from "../three/gsseq-object.ts";
import { Orbit } from "./orbit.ts";

const HIGHEST_PIXEL_RATIO = 2;

export class Stage {
  readonly canvas = document.createElement("canvas");
  readonly orbit = new Orbit(this.canvas, () => {
    this.#needsSort = this.#needsDraw = true;
    this.wake();
  });
  readonly #object: GsseqObject;
  readonly #onDrawn: (frame: PackedFrame) => void;
  readonly #scene = new Scene();
  readonly #renderer: WebGLRenderer;
  readonly #observers: (ResizeObserver | IntersectionObserver)[];
  #spark: SparkRenderer;
  #request = 0;
  #isVisible = true;
  #isSorting = false;
  #needsSort = false;
  #needsDraw = false;
  #size: { width: number; height: number } | undefined;
  #sorted: PackedFrame | undefined;
  #drawn: PackedFrame | undefined;

  constructor(object: GsseqObject, onDrawn: (frame: PackedFrame) => void) {
    const context = this.canvas.getContext("webgl2", { antialias: false, powerPreference: "high-performance" });
    if (!context) {
      throw new GsseqError("browser", "This browser cannot draw the stream, because WebGL2 is missing or turned off.");
    }
    this.#object = object;
    this.#onDrawn = onDrawn;
    this.#renderer = new WebGLRenderer({ canvas: this.canvas, context, alpha: true });
    this.#spark = this.#newSpark();
    this.#scene.add(object);
    this.canvas.addEventListener("webglcontextrestored", () => {
      this.#spark.removeFromParent().dispose();
      this.#spark = this.#newSpark();
      this.wake();
    });
    this.#observers = [
      new ResizeObserver(([entry]) => entry && this.#resize(entry.contentRect)),
      new IntersectionObserver((entries) => {
        this.#isVisible = entries.at(-1)?.isIntersecting ?? true;
        this.wake();
      }),
    ];
    for (const observer of this.#observers) observer.observe(this.canvas);
  }

  /** Looks for something to draw, and keeps looking while the take plays. */
  wake(): void {
    this.#request ||= requestAnimationFrame(() => {
      this.#request = 0;
      if (this.#isVisible) this.#animate();
    });
  }

  dispose(): void {
    for (const observer of this.#observers) observer.disconnect();
    this.#isVisible = false;
    this.#object.removeFromParent();
    this.orbit.dispose();
    this.#spark.dispose();
    this.#renderer.dispose();
    this.#renderer.forceContextLoss(); // A page may have only about sixteen contexts.
    this.canvas.remove();
  }

  #newSpark(): SparkRenderer {
    const spark = new SparkRenderer({ ...SPARK_OPTIONS, renderer: this.#renderer, autoUpdate: false });
    this.#scene.add(spark);
    this.#isSorting = false;
    this.#needsSort = true;
    return spark;
  }

  #resize({ width, height }: DOMRectReadOnly): void {
    if (!width || !height) return;
    this.#size = { width, height };
    this.orbit.setAspect(width / height);
  }

  #animate(): void {
    this.orbit.glide();
    if (this.#needsDraw) this.#draw();
    // Spark sorts one frame at a time, so those that fall due meanwhile are dropped.
    if (!this.#isSorting && (this.#object.present() !== this.#object.frame || this.#needsSort)) void this.#sort();
    if (!this.#object.playback.paused) this.wake();
  }

  async #sort(): Promise<void> {
    const spark = this.#spark;
    this.#isSorting = true;
    this.#needsSort = false;
    try {
      await spark.update({ scene: this.#scene, camera: this.orbit.camera });
    } catch (error) {
      // Losing the context breaks off a sort. A new SparkRenderer takes over if it comes back.
      if (spark === this.#spark && !this.#renderer.getContext().isContextLost()) throw error;
      return;
    }
    if (spark !== this.#spark) return;
    this.#isSorting = false;
    this.#sorted = this.#object.frame;
    this.#needsDraw = true;
    this.wake();
  }

  #draw(): void {
    // Resizing clears the canvas, so it waits until now.
    const ratio = Math.min(devicePixelRatio, HIGHEST_PIXEL_RATIO);
    if (this.#size) this.#renderer.setDrawingBufferSize(this.#size.width, this.#size.height, ratio);
    this.#size = undefined;
    this.#needsDraw = false;
    this.#renderer.render(this.#scene, this.orbit.camera);
    if (this.#sorted && this.#sorted !== this.#drawn) this.#onDrawn(this.#sorted);
    this.#drawn = this.#sorted;
  }
}
