/** A camera that the viewer orbits, pans and zooms by mouse, touch and keys. */
import { MathUtils, PerspectiveCamera, Quaternion, Spherical, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import type { View } from "../three/view.ts";

/** The clipping planes, as multiples of the distance to the target. Scenes come in any unit. */
const [NEAR, FAR] = [1 / 200, 5000];

export class Orbit {
  readonly camera = new PerspectiveCamera();
  readonly #surface: HTMLElement;
  readonly #onChange: () => void;
  #controls: OrbitControls | undefined;
  #fovY = this.camera.fov;

  constructor(surface: HTMLElement, onChange: () => void) {
    this.#surface = surface;
    this.#onChange = onChange;
  }

  show({ position, target, up, fovY }: View): void {
    this.camera.position.copy(position);
    this.camera.up.copy(up);
    this.#fovY = fovY;
    // OrbitControls reads the camera's up only when it is made.
    this.#controls?.dispose();
    this.#controls = new OrbitControls(this.camera, this.#surface);
    const distance = position.distanceTo(target);
    Object.assign(this.#controls, { minDistance: distance / 100, maxDistance: distance * 100, dampingFactor: 0.2 });
    this.#controls.enableDamping = !matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.#controls.target.copy(target);
    this.#controls.update();
    this.#controls.addEventListener("change", () => this.#changed());
    this.#changed();
  }

  setAspect(aspect: number): void {
    this.camera.aspect = aspect;
    this.#changed();
  }

  /** Moves the camera about its target: by angles in radians, and by a factor on its distance. */
  move(right: number, up: number, distanceFactor: number): void {
    if (!this.#controls) return;
    const { position } = this.camera;
    const toUpright = new Quaternion().setFromUnitVectors(this.camera.up, new Vector3(0, 1, 0));
    const { radius, phi, theta } = new Spherical().setFromVector3(
      position.sub(this.#controls.target).applyQuaternion(toUpright),
    );
    position.setFromSpherical(new Spherical(radius * distanceFactor, phi - up, theta + right).makeSafe());
    position.applyQuaternion(toUpright.invert()).add(this.#controls.target);
    this.#controls.update();
  }

  /** Carries on a movement that is dying away. */
  glide(): void {
    this.#controls?.update();
  }

  dispose(): void {
    this.#controls?.dispose();
  }

  #changed(): void {
    const { camera } = this;
    // On an upright screen the field of view spans the width instead, so that the subject still fits.
    const tangent = Math.tan(MathUtils.degToRad(this.#fovY / 2)) / Math.min(camera.aspect, 1);
    camera.fov = 2 * MathUtils.radToDeg(Math.atan(tangent));
    const distance = this.#controls?.getDistance() ?? 1;
    camera.near = NEAR * distance;
    camera.far = FAR * distance;
    camera.updateProjectionMatrix();
    camera.updateMatrixWorld();
    this.#onChange();
  }
}
