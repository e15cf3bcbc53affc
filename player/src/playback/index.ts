export type { StreamInput } from "../decoder/container.ts";
export { type ErrorKind, GsseqError } from "../decoder/errors.ts";
export type { PackedFrame, PackedPart } from "./packed-frame.ts";
export { Playback, type PlaybackInput, type PlaybackOptions, type PlaybackStats } from "./playback.ts";
