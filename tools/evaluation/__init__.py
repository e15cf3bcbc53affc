"""Rendered quality, rate-distortion sweeps, inter-frame similarity and benchmarks: the work behind gseval."""
