"""Small takes on which guesses about what matters go wrong, and the means to score them."""

from dataclasses import replace

import numpy as np
from scenes import frame_name, random_frame

from gsseq.codec.gaussians import concatenate
from gsseq.codec.rendering.camera import look_at
from gsseq.codec.rendering.psnr import SquaredError, squared_error
from gsseq.codec.rendering.renderer import render

EYES = [(0.4, -0.5, -3.2), (3, 0.3, 1), (-2.2, -1.2, 2)]
AROUND = [look_at(eye, (0, 0, 0), (0, -1, 0), 900, 900, 1100.0).sampled(200**2) for eye in EYES]


def named(frames):
    return [replace(random_frame(0), **vars(each) | {"name": frame_name(t)}) for t, each in enumerate(frames)]


def ball(count=3000, seed=0, radius=1.0, centre=(0, 0, 0), sh_degree=0):
    """A closed, coloured surface."""
    frame = random_frame(count, sh_degree, seed)
    outward = np.random.default_rng(seed).normal(size=(count, 3)).astype(np.float32)
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    return replace(
        frame,
        positions=outward * np.float32(radius) + np.float32(centre),
        scales=(frame.scales + 3.5) * np.float32(0.6) + np.float32(np.log(2.5 * radius / count**0.5)),
        opacities=frame.opacities + 1,
        sh_dc=np.sin(4 * outward) + frame.sh_dc / 4,
    )


def fading(frames=12):
    """Each Gaussian shows for a few frames, and is there but transparent in the others."""
    base, rng = ball(6000), np.random.default_rng(1)
    centres, speeds = rng.uniform(0, frames, len(base)), rng.normal(0, 0.01, (len(base), 3))
    ages = [(t - centres).astype(np.float32) for t in range(frames)]
    moved = [base.positions + (speeds * age[:, None]).astype(np.float32) for age in ages]
    return named(
        replace(base, positions=at, opacities=base.opacities - 2 * age**2) for at, age in zip(moved, ages, strict=True)
    )


def flash(frames=12):
    """A second thing is opaque in frame 5 alone."""
    base, thing = ball(), ball(1000, 1, 0.4, (0.2, -0.3, -1.2))
    return named(concatenate([base, replace(thing, opacities=thing.opacities - 30 * (t != 5))]) for t in range(frames))


def giants(frames=2):
    """One in twenty is as large as the scene."""
    base, large = ball(), ball(150, 1, 1.1)
    large = replace(large, scales=large.scales + np.float32(1.2), opacities=large.opacities - 6)
    return named([concatenate([base, large])] * frames)


def errors(frames, results, cameras=AROUND):
    return [
        sum((squared_error(render(frame, camera), render(result, camera)) for camera in cameras), SquaredError())
        for frame, result in zip(frames, results, strict=True)
    ]


def covered_psnr(frames, results, cameras=AROUND):
    return sum(errors(frames, results, cameras), SquaredError()).psnr_covered
