"""A generated sequence in each of the paper's three correlation patterns."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.formats.writing import write_frame
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import SH_DC_BASIS, sh_rest_count
from gsseq.codec.rendering.camera import Camera, Doubles, look_at
from gsseq.codec.storage.atomic import atomic_file
from gsseq.tools.evaluation.sample_scene import SURFACES

VARIANTS = ("tracked", "semi-tracked", "untracked")

_FPS = 30
_DEATH_RATE = 0.03
_DRIFT = 0.04
_SAMPLE_FILE = re.compile(r"sample_\d+\.ply")

# A Gaussian is a seed: three uniform numbers that say where it sits, then normal ones that vary its attributes.
_SURFACE, _U, _V, _TWIST, _OPACITY = range(5)
_SCALES, _COLOUR, _SH_REST = slice(5, 8), slice(8, 11), slice(11, None)


def sample_frames(
    variant: str = "tracked", frames: int = 30, gaussians: int = 20_000, sh_degree: int = 1, seed: int = 0
) -> Iterator[Frame]:
    """Tracked rows only move and turn. Semi-tracked rows also drift, die and are born. Untracked rows are all new."""
    if variant not in VARIANTS:
        raise UsageError(f"the variant must be one of {', '.join(VARIANTS)}, not {variant!r}")
    random = np.random.default_rng(seed)
    seeds = _new_seeds(random, gaussians, sh_degree)
    for number in range(frames):
        yield _frame(seeds, number, gaussians)
        if variant == "untracked":
            seeds = _new_seeds(random, gaussians, sh_degree)
        elif variant == "semi-tracked":
            seeds = seeds[random.random(len(seeds)) >= _DEATH_RATE]
            seeds[:, _TWIST:] += random.normal(0, _DRIFT, seeds[:, _TWIST:].shape)
            seeds = np.concatenate([seeds, _new_seeds(random, random.binomial(gaussians, _DEATH_RATE), sh_degree)])


def sample_cameras() -> list[Camera]:
    """Six views from around the scene, the first from its front."""
    angles = np.arange(6) * np.pi / 3
    eyes = np.column_stack([3.3 * np.sin(angles), -1.6 - 0.3 * np.sin(2 * angles), -3.3 * np.cos(angles)])
    return [look_at(eye, (0, -0.35, 0), (0, -1, 0), 640, 480, 680.0) for eye in eyes]


def write_sample(
    folder: str | os.PathLike[str],
    variant: str = "tracked",
    frames: int = 30,
    gaussians: int = 20_000,
    sh_degree: int = 1,
    seed: int = 0,
) -> None:
    """PLY frames and a cameras.json, into a folder that is new, empty or holds an earlier sample."""
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    present = [path for path in folder.iterdir() if not path.name.startswith(".")]
    earlier = [path for path in present if _SAMPLE_FILE.fullmatch(path.name)]
    if set(present) - ({*earlier, folder / "cameras.json"} if earlier else set()):
        raise InputError(f"{folder}: holds files that are no part of a sample; name a new or empty folder")
    for path in earlier:
        path.unlink()
    for frame in sample_frames(variant, frames, gaussians, sh_degree, seed):
        with atomic_file(folder / frame.name) as file:
            write_frame(frame, file)
    entries = [
        {"id": number, "img_name": f"view{number}", "width": camera.width, "height": camera.height}
        | {"position": camera.position.tolist(), "rotation": camera.rotation.T.tolist()}
        | {"fx": camera.fx, "fy": camera.fy}
        for number, camera in enumerate(sample_cameras())
    ]
    with atomic_file(folder / "cameras.json") as file:
        file.write(json.dumps(entries).encode())


def _new_seeds(random: np.random.Generator, count: int, sh_degree: int) -> Doubles:
    seeds = random.normal(size=(count, _SH_REST.start + 3 * sh_rest_count(sh_degree)))
    seeds[:, :_TWIST] = random.random((count, _TWIST)) * 0.999
    return seeds


def _frame(seeds: Doubles, number: int, nominal_count: int) -> Frame:
    count, time, step = len(seeds), number / _FPS, 1e-4
    positions, along, across, colours = np.zeros((4, count, 3))
    widths = np.zeros((count, 1))
    owners = np.searchsorted(np.cumsum([surface.share for surface in SURFACES]), seeds[:, _SURFACE])
    for owner, surface in enumerate(SURFACES):
        rows = owners == owner
        u, v = seeds[rows, _U], seeds[rows, _V]
        positions[rows], colours[rows] = surface.place(u, v, time), surface.colour(u, v)
        along[rows], across[rows] = surface.place(u + step, v, time), surface.place(u, v + step, time)
        widths[rows] = 0.85 * np.sqrt(surface.area / (surface.share * nominal_count))
    arrays = (
        positions,
        _lying_flat(along - positions, across - positions, seeds[:, _TWIST]),
        np.log(widths * (1.2, 0.8, 0.15)) + 0.2 * seeds[:, _SCALES],
        2.5 + seeds[:, _OPACITY],
        (colours + 0.015 * seeds[:, _COLOUR] - 0.5) / SH_DC_BASIS,
        0.02 * seeds[:, _SH_REST].reshape(count, (seeds.shape[1] - _SH_REST.start) // 3, 3),
    )
    x, q, s, o, dc, rest = (np.ascontiguousarray(array, np.float32) for array in arrays)
    return Frame(x, q, s, o, dc, rest, name=f"sample_{number:04d}.ply")


def _lying_flat(along: Doubles, across: Doubles, twists: Doubles) -> Doubles:
    """Quaternions whose third axis is the normal of the plane that two directions span."""
    normals = np.cross(along, across)
    axes = np.stack([along, np.cross(normals, along), normals], axis=2)
    flat = Rotation.from_matrix(axes / np.linalg.norm(axes, axis=1, keepdims=True))
    return np.asarray((flat * Rotation.from_rotvec(np.outer(twists, (0, 0, 1)))).as_quat(scalar_first=True))
