"""Attributes to videos: quantises them, lays them out as pictures and codes those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Floats, Gaussians, Rows, sh_rest_count
from gsseq.codec.geometry.morton import morton_order
from gsseq.codec.payloads.video.hevc import PictureFormat
from gsseq.codec.payloads.video.hevc_encoder import encode_hevc
from gsseq.codec.payloads.video.layouts import Layout, picture_side, scan
from gsseq.codec.payloads.video.syntax import Video


class CommonQps(NamedTuple):
    """The QPs of the lossy videos that both layouts have."""

    rotation: int
    scale: int
    opacity: int
    dc: int


def prepared(gaussians: Gaussians) -> Gaussians:
    """The same Gaussians with unit quaternions, and without the highest SH bands if those are zero."""
    sh_degree = gaussians.sh_degree
    while sh_degree and not gaussians.sh_rest[:, sh_rest_count(sh_degree - 1) :].any():
        sh_degree -= 1
    rotations = gaussians.rotations.astype(np.float64)
    rotations /= np.sqrt(np.einsum("ni,ni->n", rotations, rotations))[:, None]
    return replace(gaussians.with_sh_degree(sh_degree), rotations=rotations.astype(np.float32))


def spatial_order(positions: Floats, bits: int) -> Rows:
    """The rows in Morton order, with each axis scaled over its own range and x in the lowest bit."""
    offsets = positions.astype(np.float64) - positions.min(axis=0)
    extent = offsets.max(axis=0)
    offsets /= np.where(extent > 0, extent, 1)
    return morton_order((offsets[:, ::-1] * (2**bits - 1)).astype(np.int64))


class Quantised(NamedTuple):
    levels: NDArray[np.int32]
    """(frames, channels, rows)"""
    minimum: Floats
    step: Floats

    def channels(self, chosen: slice) -> "Quantised":
        return Quantised(self.levels[:, chosen], self.minimum[chosen], self.step[chosen])


def _quantise(frames: Sequence[Floats], bits: int, layout: Layout) -> Quantised:
    """(rows, channels) values of each frame. The channels share one range in lgscv, and not in gscodec."""
    values = np.array([frame.T for frame in frames], order="C")
    minimum, maximum = values.min(axis=(0, 2)), values.max(axis=(0, 2))
    if layout is Layout.LGSCV:
        minimum[:], maximum[:] = minimum.min(), maximum.max()
    step = ((maximum.astype(np.float64) - minimum) / (2**bits - 1)).astype(np.float32)
    divisor = np.where(step > 0, step, np.inf)[:, None]
    levels = np.empty(values.shape, np.int32)
    for frame_levels, frame in zip(levels, values, strict=True):
        frame_levels[:] = np.minimum(np.rint((frame.astype(np.float64) - minimum[:, None]) / divisor), 2**bits - 1)
    return Quantised(levels, minimum, step)


class PictureEncoder:
    """Makes the videos of one payload from rows that are in scan order."""

    def __init__(self, layout: Layout, row_count: int) -> None:
        self._layout, self._side = layout, picture_side(row_count)
        # Padding repeats the last row, so it is flat and widens no range.
        self._sources = np.full((self._side, self._side), row_count - 1, np.int64)
        self._sources.ravel()[scan(layout, row_count)] = np.arange(row_count)

    def quantise(self, frames: Sequence[Floats]) -> Quantised:
        return _quantise(frames, self._layout.bit_depth, self._layout)

    def video(self, quantised: Quantised, qp: int | None) -> Video:
        levels, minimum, step = quantised
        if not levels.any():
            return Video(minimum, step, b"")
        form = PictureFormat(self._side, len(minimum), self._layout.bit_depth)
        pictures = (np.take(frame.astype(form.sample_type), self._sources, axis=1) for frame in levels)
        return Video(minimum, step, encode_hevc(pictures, form, qp, inter=len(levels) > 1))

    def common_videos(self, frames: Sequence[Gaussians], qps: CommonQps) -> list[Video]:
        """The videos of everything but higher SH."""
        return [
            *self._position_videos([frame.positions for frame in frames]),
            *self._rotation_videos([frame.rotations for frame in frames], qps.rotation),
            self.video(self.quantise([frame.scales for frame in frames]), qps.scale),
            self.video(self.quantise([frame.opacities[:, None] for frame in frames]), qps.opacity),
            self.video(self.quantise([frame.sh_dc for frame in frames]), qps.dc),
        ]

    def _position_videos(self, frames: Sequence[Floats]) -> list[Video]:
        bit_depth = self._layout.bit_depth
        levels, minimum, step = _quantise(frames, 2 * bit_depth, self._layout)
        return [
            self.video(Quantised(levels >> bit_depth, minimum, step * 2**bit_depth), None),
            self.video(Quantised(levels & (2**bit_depth - 1), np.zeros_like(minimum), step), None),
        ]

    def _rotation_videos(self, frames: Sequence[Floats], qp: int) -> list[Video]:
        quantised = self.quantise(frames)
        return [self.video(quantised.channels(part), qp) for part in self._layout.rotation_parts]
