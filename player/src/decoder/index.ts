export type { StreamInput } from "./container.ts";
export { type ErrorKind, GsseqError } from "./errors.ts";
export type { Frame } from "./frame.ts";
export { Stream, type StreamOptions } from "./stream.ts";
