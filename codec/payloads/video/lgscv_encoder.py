"""The lgscv encoder: a Morton layout refined by MiniPLAS, PCA of higher SH, and 10-bit intra pictures."""

import numpy as np

from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.outliers import without_outliers
from gsseq.codec.payloads.video.layouts import Layout, pca_video_count, scan
from gsseq.codec.payloads.video.pca_encoder import fit_pca, to_components
from gsseq.codec.payloads.video.pictures_encoder import (
    CommonQps,
    common_sources,
    encode_videos,
    prepared,
    quantise,
    spatial_order,
)
from gsseq.codec.payloads.video.plas_encoder import Stage, smooth_order
from gsseq.codec.payloads.video.syntax import Pca, VideoPayload, pack_payload
from gsseq.codec.workers import Workers

# The QPs of the common videos and of the PCA videos. Quality 1 is the published r5.
_RATE_POINTS = {
    1: (CommonQps(rotation=17, scale=12, opacity=22, dc=7), 32),
    2: (CommonQps(rotation=7, scale=12, opacity=17, dc=7), 22),
    3: (CommonQps(rotation=2, scale=7, opacity=17, dc=7), 17),
    4: (CommonQps(rotation=2, scale=7, opacity=7, dc=7), 7),
    5: (CommonQps(rotation=0, scale=0, opacity=0, dc=0), 0),
}
_MINI_PLAS = (Stage(blur_radius=3, block_lines=2), Stage(blur_radius=1, block_lines=2))
_MORTON_BITS = 16
_DC_OF_WHITE = 0.5 / 0.28209479


def _principal_components(gaussians: Gaussians) -> tuple[Pca | None, Floats]:
    values = gaussians.sh_rest.reshape(len(gaussians), -1)
    if not gaussians.sh_degree:
        return None, values
    pca = fit_pca(values, 3 * pca_video_count(gaussians.sh_degree))
    return pca, to_components(values, pca)


def _scan_order(gaussians: Gaussians, components: Floats) -> Rows:
    colours = np.clip(gaussians.sh_dc, -_DC_OF_WHITE, _DC_OF_WHITE)
    opacities = gaussians.opacities[:, None]
    attributes = (gaussians.positions, colours, components, opacities, gaussians.scales, gaussians.rotations)
    start = spatial_order(gaussians.positions, _MORTON_BITS)
    return smooth_order(attributes, start, scan(Layout.LGSCV, len(start)), _MINI_PLAS)


def encode(gaussians: Gaussians, quality: int, /) -> tuple[bytes, Rows]:
    common_qps, pca_qp = _RATE_POINTS[quality]
    gaussians, rows = without_outliers(gaussians)
    if not len(rows):
        return b"", rows
    gaussians = prepared(gaussians)
    pca, components = _principal_components(gaussians)
    order = _scan_order(gaussians, components)
    sources = common_sources([gaussians.with_sh_degree(0).take(order)], Layout.LGSCV, common_qps)
    if pca:
        source, count = quantise([components[order]], Layout.LGSCV, pca_qp), pca_video_count(gaussians.sh_degree)
        sources += [source.planes(slice(first, None, count)) for first in range(count)]
    videos = encode_videos(sources, Layout.LGSCV, Workers())
    return pack_payload(VideoPayload(Layout.LGSCV, gaussians.sh_degree, videos, pca)), rows[order]
