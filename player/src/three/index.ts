export * from "../playback/index.ts";
export { GsseqObject, type GsseqObjectOptions, SPARK_OPTIONS } from "./gsseq-object.ts";
export type { View } from "./view.ts";
