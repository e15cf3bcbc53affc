"""The codec `lossless` (L)."""
