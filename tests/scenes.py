"""Small seeded scenes for tests."""

from dataclasses import replace

import numpy as np

from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import sh_rest_count


def random_frame(count=300, sh_degree=1, seed=0, name="frame_0000.ply"):
    """Gaussians with a trainer's typical values, in a cube of side 2."""
    rng = np.random.default_rng(seed)
    arrays = (
        rng.uniform(-1, 1, (count, 3)),
        rng.normal(0, 1, (count, 4)),
        rng.normal(-3.5, 0.5, (count, 3)),
        rng.normal(1, 1.5, count),
        rng.normal(0, 0.7, (count, 3)),
        rng.normal(0, 0.08, (count, sh_rest_count(sh_degree), 3)),
    )
    return Frame(*(array.astype(np.float32) for array in arrays), name=name)


def frame_name(number):
    return f"frame_{number:04d}.ply"


def tracked_frames(frames=5, count=300, sh_degree=1, seed=0):
    """Rows correspond. The half with positive x drifts, and nothing else changes."""
    first = random_frame(count, sh_degree, seed)
    velocity = (first.positions[:, :1] > 0) * np.float32([0.004, 0.002, -0.001])
    return [replace(first, positions=first.positions + t * velocity, name=frame_name(t)) for t in range(frames)]


def untracked_frames(counts=(300, 280, 310), sh_degree=1, seed=0):
    """Unrelated frames with these counts."""
    return [random_frame(count, sh_degree, (seed, t), frame_name(t)) for t, count in enumerate(counts)]


def shuffled(frame, seed=0):
    order = np.random.default_rng(seed).permutation(len(frame))
    extra_columns = {name: column[order] for name, column in frame.extra_columns.items()}
    return replace(frame, **vars(frame.take(order)), extra_columns=extra_columns)


def write_frames(frames, folder):
    """Writes each frame as a PLY file under its name, and returns `folder`."""
    from gsseq.codec.formats.writing import write_frame

    for frame in frames:
        (folder / frame.name).parent.mkdir(parents=True, exist_ok=True)
        with (folder / frame.name).open("wb") as file:
            write_frame(frame, file)
    return folder
