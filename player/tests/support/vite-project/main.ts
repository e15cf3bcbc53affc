import "gsseq-player";
import { SparkRenderer } from "@sparkjsdev/spark";
import { Stream } from "gsseq-player/decoder";
import { GsseqObject, SPARK_OPTIONS } from "gsseq-player/three";
import { PerspectiveCamera, Scene, WebGLRenderer } from "three";

const renderer = new WebGLRenderer({ canvas: document.querySelector("#own") as HTMLCanvasElement });
const camera = new PerspectiveCamera(40, 4 / 3);
const take = new GsseqObject("/scene.bin");
const scene = new Scene().add(new SparkRenderer({ renderer, ...SPARK_OPTIONS }), take);
take.addEventListener("view", ({ view }) => {
  camera.position.copy(view.position);
  camera.lookAt(view.target);
  document.body.dataset.up = view.up.y.toFixed(4);
});
take.playback.playbackRate = 4;
take.playback.play();
renderer.setAnimationLoop(() => {
  renderer.render(scene, camera);
  document.body.dataset.frame = String(take.frame?.number);
});

const stream = await Stream.open("/scene.bin");
document.title = (await stream.frame(20)).name;
