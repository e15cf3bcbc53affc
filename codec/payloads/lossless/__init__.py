"""Whole files, byte for byte (spec/lossless.md)."""
