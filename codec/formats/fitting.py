"""Cuts a frame down to what a packed format can hold, and says what that loses."""

from dataclasses import replace

import numpy as np

from gsseq.codec.formats import values
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.geometry.flat_gaussians import with_third_scale
from gsseq.codec.geometry.morton import MAX_AXIS_BITS, morton_order

_LARGEST_VALUE = 1e18
_LARGEST_LOG_SCALE = 80.0


def fitted(frame: Frame, format_name: str, max_sh_degree: int, notify: Notify) -> Gaussians:
    """Finite Gaussians with three scales, up to that degree."""
    if frame.extra_columns:
        notify(f"{format_name} cannot hold extra columns; dropped: {some_of(list(frame.extra_columns))}")
    if frame.layout.other_elements:
        notify(f"{format_name} cannot hold PLY elements other than the vertices; they are dropped")
    if frame.sh_degree > max_sh_degree:
        notify(f"{format_name} cannot hold SH above degree {max_sh_degree}; higher bands are dropped")
    if frame.scales.shape[1] == 2:
        notify(f"{format_name} cannot hold 2D Gaussians; they get a thin third scale")
    gaussians = with_three_scales(frame.with_sh_degree(min(frame.sh_degree, max_sh_degree)))
    # An infinite logit or a scale of zero has a meaning, which a large finite value keeps.
    gaussians = replace(
        gaussians,
        opacities=np.clip(gaussians.opacities, -_LARGEST_VALUE, _LARGEST_VALUE),
        scales=np.maximum(gaussians.scales, -_LARGEST_LOG_SCALE),
    )
    if (unturned := ~gaussians.rotations.any(axis=1)).any():
        notify(
            f"{format_name} cannot hold a zero quaternion; such Gaussians, which few renderers draw, become transparent"
        )
        gaussians = replace(gaussians, opacities=np.where(unturned, np.float32(-_LARGEST_VALUE), gaussians.opacities))
    valid = (gaussians.scales <= _LARGEST_LOG_SCALE).all(axis=1)
    for array in gaussians.arrays():
        valid &= (np.abs(array) <= _LARGEST_VALUE).all(axis=tuple(range(1, array.ndim)))
    if valid.all():
        return gaussians
    notify(f"{format_name} cannot hold NaN, infinite or enormous values; Gaussians that have them are dropped")
    return gaussians.take(np.flatnonzero(valid))


def with_three_scales(gaussians: Gaussians) -> Gaussians:
    return gaussians if gaussians.scales.shape[1] == 3 else with_third_scale(gaussians)


def in_morton_order(gaussians: Gaussians) -> Gaussians:
    """Neighbours side by side."""
    if not len(gaussians):
        return gaussians
    offsets = gaussians.positions - gaussians.positions.min(axis=0).astype(np.float64)
    largest = (1 << MAX_AXIS_BITS) - 1
    return gaussians.take(morton_order(values.quantised(offsets / (offsets.max() or 1) * largest, largest)))
