"""Scoring renders in tests."""

from gsseq.codec.rendering.psnr import SquaredError, squared_error


def pooled_psnr(references, pictures):
    pairs = zip(references, pictures, strict=True)
    return sum((squared_error(*pair) for pair in pairs), SquaredError()).psnr_rgb
