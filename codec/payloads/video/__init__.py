"""The video-based codecs lgscv, gscodec-s and gscodec-d, which lay Gaussians out as HEVC pictures."""
