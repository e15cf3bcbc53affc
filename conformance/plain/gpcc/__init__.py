"""The codec `gpcc` (G)."""
