"""Attributes to videos: quantises them, lays them out as pictures and codes those."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians, Rows, sh_rest_count
from gsseq.codec.geometry.morton import morton_order
from gsseq.codec.payloads.video.hevc import PictureFormat, Samples
from gsseq.codec.payloads.video.hevc_encoder import encode_hevc
from gsseq.codec.payloads.video.layouts import Layout, picture_side, scan
from gsseq.codec.payloads.video.syntax import Video
from gsseq.codec.workers import Workers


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


class Source(NamedTuple):
    """What one video is made from."""

    levels: Samples
    """(frames, planes, rows), with the rows in scan order."""
    minimum: Floats
    step: Floats
    qp: int | None
    """None is lossless."""

    def planes(self, chosen: slice) -> "Source":
        return Source(self.levels[:, chosen], self.minimum[chosen], self.step[chosen], self.qp)


def quantise(frames: Sequence[Floats], layout: Layout, qp: int | None, digits: int = 1) -> Source:
    """Each frame's (rows, channels) values in `digits` samples. Only in lgscv do the channels share a range."""
    values = np.array([frame.T for frame in frames], order="C")
    minimum, maximum = values.min(axis=(0, 2)), values.max(axis=(0, 2))
    if layout is Layout.LGSCV:
        minimum[:], maximum[:] = minimum.min(), maximum.max()
    top_level = 2 ** (digits * layout.bit_depth) - 1
    step = ((maximum.astype(np.float64) - minimum) / top_level).astype(np.float32)
    divisor = np.where(step > 0, step, np.inf)[:, None]
    levels = np.empty(values.shape, np.min_scalar_type(top_level))
    for frame_levels, frame in zip(levels, values, strict=True):
        frame_levels[:] = np.minimum(np.rint((frame.astype(np.float64) - minimum[:, None]) / divisor), top_level)
    return Source(levels, minimum, step, qp)


def common_sources(frames: Sequence[Gaussians], layout: Layout, qps: CommonQps) -> list[Source]:
    """The sources of every video but those of higher SH."""
    levels, minimum, step, lossless = quantise([frame.positions for frame in frames], layout, None, digits=2)
    rotations = quantise([frame.rotations for frame in frames], layout, qps.rotation)
    base = 2**layout.bit_depth
    return [
        Source(levels // base, minimum, step * base, lossless),
        Source(levels % base, np.zeros_like(minimum), step, lossless),
        *(rotations.planes(part) for part in layout.rotation_parts),
        quantise([frame.scales for frame in frames], layout, qps.scale),
        quantise([frame.opacities[:, None] for frame in frames], layout, qps.opacity),
        quantise([frame.sh_dc for frame in frames], layout, qps.dc),
    ]


def _video(source: Source, layout: Layout, shown_rows: Rows) -> Video:
    levels, minimum, step, qp = source
    if not levels.any():
        return Video(minimum, step, b"")
    form = PictureFormat(len(shown_rows), len(minimum), layout.bit_depth)
    pictures = (np.take(frame.astype(form.sample_type), shown_rows, axis=1) for frame in levels)
    return Video(minimum, step, encode_hevc(pictures, form, qp, inter=len(levels) > 1))


def encode_videos(sources: Sequence[Source], layout: Layout, workers: Workers) -> list[Video]:
    row_count = sources[0].levels.shape[2]
    # Padding repeats the last row, so it is flat and widens no range.
    shown_rows = np.full((picture_side(row_count),) * 2, row_count - 1, np.int64)
    shown_rows.ravel()[scan(layout, row_count)] = np.arange(row_count)
    return workers.map(lambda source: _video(source, layout, shown_rows), sources)
