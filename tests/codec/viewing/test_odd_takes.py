"""Takes in which there is little or nothing to see."""

from dataclasses import replace

import numpy as np
import pytest
from hard_takes import ball, named
from streams import decoded, encoded

from gsseq.codec.gaussians import concatenate
from gsseq.codec.payloads.chain.encoding import spans

BASE = ball(400, sh_degree=1)
FAR = ball(400, 1, centre=(9, 0, 0), sh_degree=1)
NEEDLES = replace(BASE, scales=BASE.scales + np.float32([9, -9, -9]) * (np.arange(400) % 20 == 0)[:, None])
SCATTERED = replace(BASE, positions=BASE.positions * np.float32(np.where(np.arange(400) % 5 < 3, 1e12, 1))[:, None])
TAKES = {
    "transparent": [replace(BASE, opacities=BASE.opacities - 40)] * 2,
    "black": [replace(BASE, sh_dc=BASE.sh_dc - 9)] * 2,
    "undrawn": [replace(BASE, rotations=BASE.rotations * 0)] * 2,
    "one Gaussian": [BASE.take(np.arange(1))] * 3,
    "gaps": [BASE.take(np.arange(0)), BASE, BASE.take(np.arange(0)), BASE, BASE],
    "flat": [replace(BASE, scales=BASE.scales[:, :2].copy())] * 2,
    "huge": [replace(BASE, scales=BASE.scales + 70)] * 2,
    "tiny": [replace(BASE, scales=BASE.scales - 300, positions=BASE.positions * np.float32(1e-25))] * 2,
    "vast": [replace(BASE, scales=BASE.scales + 60, positions=BASE.positions * np.float32(1e26))] * 2,
    "needles": [replace(NEEDLES, positions=NEEDLES.positions + np.float32(0.01 * t)) for t in range(3)],
    "far leaps": [replace(SCATTERED, positions=SCATTERED.positions * np.float32((-1) ** t)) for t in range(3)],
    "a slice dies": [concatenate([BASE, FAR]), *[BASE] * 5],
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{}, {"effort": "fast"}, {"prune": True, "max_gaussians": 300, "sh_degree": 0}])
@pytest.mark.parametrize("take", TAKES)
def test_every_frame_comes_back_finite(take, options, monkeypatch):
    monkeypatch.setattr(spans, "_MOST_BYTES", 1 if take == "a slice dies" else 1 << 30)
    frames = named(TAKES[take])
    results = decoded(encoded(frames, slice_size=400, **options))
    for frame, result in zip(frames, results, strict=True):
        assert len(result) <= 300 if "prune" in options else len(result) == len(frame)
        assert all(np.isfinite(array).all() for array in result.arrays())
