"""D-GPCC: concatenated gpcc I-frames, and P-frames of our own design (spec/dgpcc.md)."""
