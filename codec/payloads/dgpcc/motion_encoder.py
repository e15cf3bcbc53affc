"""Fits the control points' motion, and the momentum, to the changes that a P-frame has to make."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.payloads.dgpcc.motion import MAX_MOMENTUM, POSE_CHANNELS
from gsseq.codec.payloads.dgpcc.reconstruction import Reference
from gsseq.codec.payloads.gpcc.contexts import Integers
from gsseq.codec.payloads.gpcc.prediction import WEIGHT_BITS

_SWEEPS = 6
_MOST_MOTION = 1 << 25


def _blend_matrix(reference: Reference, rows: Rows) -> csr_array:
    """Turns the control points' motion into that of `rows`."""
    rig = reference.rig
    weights, controls = np.take(rig.weights, rows, axis=0), np.take(rig.controls, rows, axis=0)
    starts = np.arange(len(rows) + 1) * weights.shape[1]
    return csr_array((weights.ravel() / (1 << WEIGHT_BITS), controls.ravel(), starts), (len(rows), rig.control_count))


def fit_motion(reference: Reference, rows: Rows, wanted: Floats) -> tuple[Integers, NDArray[np.int64]]:
    """The motion and momentum whose prediction for `rows` is close to `wanted`, by least squares."""
    blend = _blend_matrix(reference, rows)
    # The extra weight holds back control points that few moving rows depend on.
    support = blend.sum(axis=0)[:, None] + 0.5
    # The fit is linear, so fitting both the wanted and the last changes gives it for every momentum.
    misfit = changes = np.hstack([wanted, np.take(reference.last_changes, rows, axis=0)], dtype=np.float64)
    motion = np.zeros((reference.rig.control_count, 2 * POSE_CHANNELS))
    for _ in range(_SWEEPS):
        motion += blend.T @ misfit / support
        misfit = changes - blend @ motion
    now, last = np.hsplit(misfit, 2)
    slope = (now * last).sum(axis=0) / ((last * last).sum(axis=0) + 1)
    momentum = np.clip(np.rint(slope * MAX_MOMENTUM), 0, MAX_MOMENTUM).astype(np.int64)
    motion = motion[:, :POSE_CHANNELS] - motion[:, POSE_CHANNELS:] * (momentum / MAX_MOMENTUM)
    return np.clip(np.rint(motion), -_MOST_MOTION, _MOST_MOTION).astype(np.int32), momentum
