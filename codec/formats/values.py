"""Conversions between a trainer's values and the forms that packed formats store."""

from collections.abc import Callable
from math import isqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.frame import FileLayout, Frame
from gsseq.codec.gaussians import SH_DC_BASIS, Floats, Gaussians

Bytes = NDArray[np.uint8]
Reals = NDArray[np.floating[Any]]

ANTIALIASED_COMMENT = b"comment SplatRenderMode: mip"
FLAT_COMMENT = b"comment SplatRenderMode: 2dgs"

LOGIT_OF_FULL_BYTE = 12.0

_ANTIALIASED_MARKS = (b"splatrendermode: mip", b"anti_aliasing=1")  # Brush, Postshot
_BLOCK_ROWS = 8192
_LARGEST_LOGIT = 20.0
_KEPT_COMPONENTS = np.array([[1, 2, 3], [0, 2, 3], [0, 1, 3], [0, 1, 2]])
_RESTORED_COMPONENTS = np.array([[3, 0, 1, 2], [0, 3, 1, 2], [0, 1, 3, 2], [0, 1, 2, 3]])


def is_antialiased(frame: Frame) -> bool:
    return any(mark in line.lower() for line in frame.layout.comments for mark in _ANTIALIASED_MARKS)


def sigmoid(logits: Reals) -> NDArray[np.float64]:
    return np.asarray(1 / (1 + np.exp(-np.maximum(logits.astype(np.float64), -700))))


def logit(alphas: Reals, limit: float = _LARGEST_LOGIT) -> Floats:
    """The inverse of `sigmoid`, held within `limit` so that 0 and 1 stay finite."""
    alphas = np.clip(alphas.astype(np.float64), 0, 1)
    with np.errstate(divide="ignore"):
        logits: Reals = np.clip(np.log(alphas / (1 - alphas)), -limit, limit)
    return logits.astype(np.float32)


OPACITY_OF_BYTE = logit(np.arange(256) / 255, LOGIT_OF_FULL_BYTE)


def log_scales(scales: Reals) -> Floats:
    """Logarithms of linear scales; zero gives a very small finite scale. A sign does not change an ellipsoid."""
    with np.errstate(invalid="ignore"):
        logarithms: Reals = np.log(np.maximum(np.abs(scales.astype(np.float64)), np.finfo(np.float32).tiny))
    return logarithms.astype(np.float32)


def colours_of(sh_dc: Floats) -> Floats:
    return sh_dc * np.float32(SH_DC_BASIS) + np.float32(0.5)


def sh_dc_of(colours: Reals) -> Floats:
    return ((colours - 0.5) / SH_DC_BASIS).astype(np.float32)


def round_half_away(values: Reals) -> NDArray[np.float64]:
    # In double precision, adding a half to a float32 value cannot round it up to the next integer.
    rounded: NDArray[np.float64] = np.trunc(values + np.copysign(0.5, values, dtype=np.float64))
    return rounded


def quantised(values: Reals, largest: int) -> NDArray[np.uint32]:
    """The nearest integers in 0 .. `largest`, with halves rounded up."""
    return np.add(np.clip(values, 0, largest), 0.5, dtype=np.float64).astype(np.uint32)


def to_bytes(values: Reals) -> Bytes:
    return quantised(values, 255).astype(np.uint8)


def low_bytes(integers: NDArray[np.integer[Any]], width: int) -> Bytes:
    """The lowest `width` bytes of each integer, little-endian, on a new last axis."""
    return np.ascontiguousarray(integers, "<u4")[..., None].view(np.uint8)[..., :width]


def from_low_bytes(data: Bytes) -> NDArray[np.int32]:
    """The inverse of `low_bytes`, for up to three bytes."""
    integers = data[..., 0].astype(np.int32)
    for byte in range(1, data.shape[-1]):
        integers |= data[..., byte].astype(np.int32) << (8 * byte)
    return integers


def unit_quaternions(rotations: Floats) -> Floats:
    """A zero quaternion becomes the identity."""
    doubles = rotations.astype(np.float64)
    doubles[~rotations.any(axis=1), 0] = 1
    doubles /= np.sqrt(np.square(doubles).sum(axis=1, keepdims=True))
    return doubles.astype(np.float32)


def drop_largest(quaternions: Floats) -> tuple[NDArray[np.intp], Floats]:
    """The index of each unit quaternion's largest component, and the other three once that one is positive."""
    largest = np.abs(quaternions).argmax(axis=1)
    signs = np.sign(np.take_along_axis(quaternions, largest[:, None], axis=1))
    return largest, np.take_along_axis(quaternions, _KEPT_COMPONENTS[largest], axis=1) * signs


def restore_largest(largest: NDArray[np.integer[Any]], others: Floats) -> Floats:
    """The inverse of `drop_largest`, in float32 arithmetic (Z.4, Q.4)."""
    a, b, c = others.T
    dropped = np.sqrt(np.maximum(0, 1 - (a * a + b * b + c * c)))
    return np.take_along_axis(np.column_stack([others, dropped]), _RESTORED_COMPONENTS[largest], axis=1)


def row_blocks(count: int) -> list[slice]:
    """At least one range of rows, each short enough for its temporary arrays to stay small."""
    return [slice(start, start + _BLOCK_ROWS) for start in range(0, max(count, 1), _BLOCK_ROWS)]


def map_blocks(function: Callable[[Gaussians], list[NDArray[Any]]], gaussians: Gaussians) -> list[NDArray[Any]]:
    """`function(gaussians)`, whose arrays have one row for each Gaussian, computed a block at a time."""
    results: list[NDArray[Any]] = []
    for rows in row_blocks(len(gaussians)):
        parts = function(Gaussians(*(array[rows] for array in gaussians.arrays())))
        results = results or [np.empty((len(gaussians), *part.shape[1:]), part.dtype) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[rows] = part
    return results


def sh_degree_using(used: NDArray[Any]) -> int:
    """The lowest degree that covers every non-zero entry of a (K, 3) array."""
    coefficients = np.flatnonzero(used) // 3
    return isqrt(int(coefficients[-1]) + 1) if len(coefficients) else 0


def as_frame(gaussians: Gaussians, comments: tuple[bytes, ...] = ()) -> Frame:
    """A frame with contiguous float32 arrays and without trailing zero bands."""
    gaussians = Gaussians(*(np.ascontiguousarray(array, np.float32) for array in gaussians.arrays()))
    sh_degree = sh_degree_using(np.asarray(gaussians.sh_rest.any(axis=0)))
    layout = FileLayout(gaussians.sh_degree if gaussians.sh_degree > sh_degree else 0, comments=comments)
    return Frame(**vars(gaussians.with_sh_degree(sh_degree)), layout=layout)
