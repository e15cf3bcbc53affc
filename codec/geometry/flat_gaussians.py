"""2D Gaussians get a third scale on their way into a codec, and lose it on their way out (S.7)."""

from dataclasses import replace

import numpy as np

from gsseq.codec.gaussians import Gaussians

_THINNER_BY = 3


def with_third_scale(gaussians: Gaussians) -> Gaussians:
    """The new scale is a whole number, which is cheap to code, and stays the smallest through any quantiser."""
    third = np.floor(np.minimum(gaussians.scales[:, 0], gaussians.scales[:, 1])) - _THINNER_BY
    return replace(gaussians, scales=np.column_stack([gaussians.scales, third]))


def without_third_scale(gaussians: Gaussians) -> Gaussians:
    """Drops each Gaussian's smallest scale, after turning its axes so that this one is the third (S.7)."""
    s0, s1, s2 = gaussians.scales.T
    first_is_flat = ((s0 < s1) & (s0 < s2))[:, None]
    second_is_flat = ((s1 <= s0) & (s1 < s2))[:, None]
    w, x, y, z = (gaussians.rotations * np.float32(0.5)).T
    with np.errstate(over="ignore", invalid="ignore"):
        forward = np.column_stack([w - x - y - z, w + x + y - z, w - x + y + z, w + x - y + z])
        backward = np.column_stack([w + x + y + z, x - w - y + z, y - w + x - z, z - w - x + y])
    turned = [first_is_flat, second_is_flat]
    return replace(
        gaussians,
        rotations=np.select(turned, [forward, backward], gaussians.rotations),
        scales=np.select(turned, [np.column_stack([s1, s2]), np.column_stack([s2, s0])], np.column_stack([s0, s1])),
    )
