"""PlayCanvas's compressed PLY: packed integers, with ranges for each chunk of 256 Gaussians."""
