"""A video payload to Gaussians, for either layout."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import Gaussians, Rows, empty_gaussians
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.video.hevc import PictureFormat, Samples
from gsseq.codec.payloads.video.hevc_decoder import decode_hevc
from gsseq.codec.payloads.video.layouts import Layout, picture_side, scan
from gsseq.codec.payloads.video.pca import from_components
from gsseq.codec.payloads.video.syntax import Video, VideoPayload, parse_payload
from gsseq.codec.workers import Workers


def _samples(video: Video, layout: Layout, cells: Rows, frame_count: int, wanted: range) -> list[Samples]:
    """The (planes, rows) samples of each wanted frame (V.4)."""
    form = PictureFormat(picture_side(len(cells)), len(video.step), layout.bit_depth)
    if not video.hevc_stream:
        return [np.zeros((form.plane_count, len(cells)), np.uint8)] * len(wanted)
    pictures = islice(decode_hevc(video.hevc_stream, form, frame_count), wanted.start, wanted.stop, wanted.step)
    return [np.take(picture.reshape(form.plane_count, -1), cells, axis=1) for picture in pictures]


def _values(video: Video, samples: Samples) -> NDArray[np.float64]:
    """(rows, planes) values (V.5)."""
    return (samples * video.step.astype(np.float64)[:, None] + video.minimum[:, None]).T


def _gaussians(payload: VideoPayload, samples: Sequence[Samples]) -> Gaussians:
    """One frame from its samples in each video (V.5, V.6)."""
    row_count = samples[0].shape[1]
    gaussians = empty_gaussians(row_count, payload.coded_sh_degree)
    values = map(_values, payload.videos, samples)
    gaussians.positions[:] = next(values) + next(values)
    for part in payload.layout.rotation_parts:
        gaussians.rotations[:, part] = next(values)
    gaussians.scales[:] = next(values)
    gaussians.opacities[:] = next(values)[:, 0]
    gaussians.sh_dc[:] = next(values)
    if payload.pca:
        components = np.stack(list(values), axis=2, dtype=np.float32).reshape(row_count, -1)
        gaussians.sh_rest[:] = from_components(components, payload.pca).reshape(row_count, -1, 3)
    else:
        for coefficient, colours in enumerate(values):
            gaussians.sh_rest[:, coefficient] = colours
    return gaussians


def decode_frames(
    payload: Payload, layout: Layout, row_count: int, sh_degree: int, frame_count: int, wanted: range, workers: Workers
) -> Iterator[Gaussians]:
    """The wanted frames of a payload (V.7). They wait as samples, which take a quarter of the memory of floats."""
    parsed = parse_payload(payload)
    if parsed.layout is not layout:
        raise StreamError(f"a video payload has layout {parsed.layout:d} and its codec uses layout {layout:d}")
    if parsed.coded_sh_degree > sh_degree:
        raise StreamError(
            f"a video payload has coded_sh_degree {parsed.coded_sh_degree} in a slice of degree {sh_degree}"
        )
    if row_count < 1:
        raise StreamError("a video payload has no Gaussians")
    cells = scan(layout, row_count)
    videos = workers.map(lambda video: _samples(video, layout, cells, frame_count, wanted), parsed.videos)
    return (_gaussians(parsed, samples).with_sh_degree(sh_degree) for samples in zip(*videos, strict=True))


def decode_set(payload: Payload, layout: Layout, count: int, sh_degree: int) -> Gaussians:
    """The Gaussians of a static codec's payload, whose videos have one picture each (V.7)."""
    return next(decode_frames(payload, layout, count, sh_degree, 1, range(1), Workers()))
