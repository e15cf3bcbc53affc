export const PLAYBACK_EVENTS = [
  // Those of a video element.
  "loadstart",
  "emptied",
  "durationchange",
  "loadedmetadata",
  "loadeddata",
  "canplay",
  "progress",
  "play",
  "playing",
  "waiting",
  "pause",
  "seeking",
  "seeked",
  "timeupdate",
  "ratechange",
  "volumechange",
  "ended",
  "error",
  // The current frame comes from another stream than the last.
  "sourcechange",
  // Something is wrong, but playback goes on. It is a CustomEvent, with the message as its `detail`.
  "warning",
] as const;

export type PlaybackEventType = (typeof PLAYBACK_EVENTS)[number];
