"""A static codec that reorders rows but keeps their bits, so that tests of the pipeline can compare exactly."""

import numpy as np

from gsseq.codec import Gaussians, StaticCodec
from gsseq.codec.side_data.columns import gaussians_table, table_gaussians

REACH = 1e6


def encode(gaussians: Gaussians, quality):
    assert all(np.isfinite(array).all() for array in gaussians.arrays())
    assert gaussians.scales.shape[1] == 3
    assert gaussians.rotations.any(axis=1).all()
    rows = np.argsort(gaussians.positions[:, 0], kind="stable")
    rows = rows[np.abs(gaussians.positions[rows, 0]) < REACH]
    return gaussians_table(gaussians)[rows].tobytes(), rows


def decode(payload, count, sh_degree):
    return table_gaussians(np.frombuffer(payload, np.uint8).reshape(count, -1), sh_degree, two_scales=False)


CODEC = StaticCodec(encode, decode)
