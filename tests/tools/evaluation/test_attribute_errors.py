from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame
from scipy.spatial.transform import Rotation

from gsseq.codec.geometry.rotations import in_forms
from gsseq.tools.evaluation.attribute_errors import ErrorTally


def errors(reference, other):
    tally = ErrorTally()
    tally.add(reference, other)
    return tally.errors()


def test_errors_are_measured_after_equivalent_forms_are_aligned():
    frame = random_frame()
    turned = Rotation.from_quat(np.roll(frame.rotations, -1, 1)) * Rotation.from_euler("x", 2, degrees=True)
    forms = np.random.default_rng(0).integers(0, 24, len(frame), np.uint8)
    rotations = np.roll(turned.as_quat(), 1, 1).astype(np.float32)
    rotations, scales = in_forms(rotations, frame.scales + np.float32(0.01), forms)
    positions = frame.positions.copy()
    positions[0, 1] += 0.5
    result = errors(frame, replace(frame, positions=positions, rotations=-3 * rotations, scales=scales))
    assert (result["rotations"].largest, result["rotations"].rms) == pytest.approx((2, 2), abs=1e-3)
    assert result["scales"].largest == pytest.approx(0.01, abs=1e-5)
    assert (result["positions"].largest, result["positions"].rms) == pytest.approx((0.5, 0.5 / np.sqrt(positions.size)))
    assert result["sh_rest"].largest == 0


def test_two_scales_other_degrees_and_nan():
    frame = random_frame(sh_degree=2)
    frame = replace(frame, scales=frame.scales[:, :2].copy())
    frame.positions[3] = frame.scales[4] = frame.rotations[5] = np.nan
    result = errors(frame, frame.with_sh_degree(1))
    assert result["sh_rest"].largest == np.abs(frame.sh_rest[:, 3:]).max()
    assert result["positions"].rms == result["scales"].rms == result["rotations"].rms == 0
