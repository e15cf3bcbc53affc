"""The gscodec-s encoder (PLAS, intra pictures) and the gscodec-d encoder (one Morton order, inter pictures)."""

from collections.abc import Iterable, Sequence
from math import ceil, isqrt

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.geometry.morton import MAX_AXIS_BITS
from gsseq.codec.geometry.outliers import far_out, without_outliers
from gsseq.codec.payloads.correspondence import require_corresponding
from gsseq.codec.payloads.interface import GroupData, GroupSettings, SliceData
from gsseq.codec.payloads.video.layouts import Layout, scan
from gsseq.codec.payloads.video.pictures_encoder import (
    CommonQps,
    common_sources,
    encode_videos,
    prepared,
    quantise,
    spatial_order,
)
from gsseq.codec.payloads.video.plas_encoder import Stage, smooth_order
from gsseq.codec.payloads.video.syntax import VideoPayload, pack_payload
from gsseq.codec.workers import Workers

# The QPs of the common videos and of SH bands 1 to 4: the published rp1 to rp4, which stop at band 3.
_RATE_POINTS = {
    1: (CommonQps(rotation=17, scale=12, opacity=22, dc=7), (32, 37, 42, 47)),
    2: (CommonQps(rotation=7, scale=12, opacity=17, dc=7), (22, 27, 32, 37)),
    3: (CommonQps(rotation=2, scale=7, opacity=17, dc=7), (17, 22, 27, 32)),
    4: (CommonQps(rotation=2, scale=7, opacity=7, dc=7), (7, 12, 17, 22)),
}
_PLAS = (
    Stage(blur_radius=7, block_lines=1),
    Stage(blur_radius=3, block_lines=1, shift=32),
    Stage(blur_radius=1, block_lines=1),
)
_DEFAULT_PICTURE_ROWS = 1_100_000


def _payload(frames: Sequence[Gaussians], quality: int, workers: Workers) -> bytes:
    """Prepared frames of one SH degree, whose rows are in scan order."""
    common_qps, band_qps = _RATE_POINTS[quality]
    sources = common_sources(frames, Layout.GSCODEC, common_qps)
    for coefficient in range(frames[0].sh_rest.shape[1]):
        qp = band_qps[isqrt(coefficient + 1) - 1]
        sources.append(quantise([frame.sh_rest[:, coefficient] for frame in frames], Layout.GSCODEC, qp))
    videos = encode_videos(sources, Layout.GSCODEC, workers)
    return pack_payload(VideoPayload(Layout.GSCODEC, frames[0].sh_degree, videos))


def _plas_order(gaussians: Gaussians) -> Rows:
    opacities = gaussians.opacities[:, None]
    attributes = (gaussians.positions, gaussians.scales, gaussians.rotations, opacities, gaussians.sh_dc)
    start = spatial_order(gaussians.positions, MAX_AXIS_BITS)
    return smooth_order(attributes, start, scan(Layout.GSCODEC, len(start)), _PLAS)


def encode_static(gaussians: Gaussians, quality: int, /) -> tuple[bytes, Rows]:
    gaussians, rows = without_outliers(gaussians)
    if not len(rows):
        return b"", rows
    gaussians = prepared(gaussians)
    order = _plas_order(gaussians)
    return _payload([gaussians.take(order)], quality, Workers()), rows[order]


def _group_order(frames: Sequence[Gaussians]) -> Rows:
    """The rows that are far out in no frame, in the Morton order of the first frame."""
    rows = np.flatnonzero(~np.any([far_out(frame) for frame in frames], axis=0))
    return rows[spatial_order(frames[0].positions[rows], MAX_AXIS_BITS)] if len(rows) else rows


def _dynamic_slice(frames: Sequence[Gaussians], rows: Rows, settings: GroupSettings) -> SliceData:
    parts = [prepared(frame.take(rows)) for frame in frames]
    sh_degree = max(part.sh_degree for part in parts)
    payload = _payload([part.with_sh_degree(sh_degree) for part in parts], int(settings.quality), settings.workers)
    return SliceData(len(rows) * len(frames), sh_degree, payload, b"")


def encode_dynamic(frames: Iterable[Gaussians], settings: GroupSettings, /) -> tuple[GroupData, list[Rows]]:
    group = list(frames)
    require_corresponding(group)
    order = _group_order(group)
    most_rows = max(settings.slice_size // len(group), 1) if settings.slice_size else _DEFAULT_PICTURE_ROWS
    runs = np.array_split(order, ceil(len(order) / most_rows)) if len(order) else []
    slices = [_dynamic_slice(group, rows, settings) for rows in runs]
    return GroupData([len(order)] * len(group), "I".ljust(len(group), "P"), slices), [order] * len(group)
