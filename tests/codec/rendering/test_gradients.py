from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame

from gsseq.codec.rendering.camera import look_at
from gsseq.codec.rendering.gradients import PARAMETERS, gradient
from gsseq.codec.rendering.renderer import render
from gsseq.codec.viewing.refit import with_offsets

CAMERA = look_at((11, -12, -12), (0, 0, 0), (0, -1, 0), 90, 70, 600.0)


@pytest.mark.parametrize("parameter", range(PARAMETERS))
def test_the_gradient_equals_finite_differences(parameter):
    frame = random_frame(40)
    frame = replace(frame, scales=frame.scales + 1.4, sh_dc=frame.sh_dc / 3)
    reference = render(replace(frame, positions=frame.positions + np.float32(0.1), sh_dc=-frame.sh_dc), CAMERA)
    picture, gradients = gradient(frame, CAMERA, reference)
    np.testing.assert_array_equal(picture, render(frame, CAMERA))

    def loss(row, change):
        offsets = np.zeros((len(frame), PARAMETERS), np.float32)
        offsets[row, parameter] = change
        return np.square(render(with_offsets(frame, offsets), CAMERA) - reference).sum(dtype=float) / 2

    step = 0.002 if parameter < 3 else 0.02
    rows = np.argsort(np.abs(gradients[:, parameter]))[-8:]
    differences = [(loss(row, step) - loss(row, -step)) / (2 * step) for row in rows]
    assert np.median(np.abs(gradients[rows, parameter] / differences - 1)) < 0.05, (
        "the cut at an alpha of 1/255 alone makes a few percent"
    )
