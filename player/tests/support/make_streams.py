"""Writes what the player's tests play into a folder, with the reference decoder's values and pictures."""

import hashlib
import json
import subprocess
import sys
import wave
from dataclasses import replace
from pathlib import Path

import numpy as np

from gsseq.codec import decode, encode
from gsseq.tools.evaluation.sample import sample_frames

MARKUP = '<img src=x onerror="window.injected=true">'
WIDTH, HEIGHT = 320, 240
# Askew, so that a player which ignored any part of it would draw another picture.
VIEW = {"position": [1.1, -1.7, -2.9], "target": [0.1, -0.35, 0.0], "up": [0.2, -1.0, 0.0], "fov_y": 38.0}


def write_scene(folder):
    """Three GoFs of two or more slices, with counts that change and SH of degree 3 that is plain to see."""
    frames = sample_frames("semi-tracked", frames=36, gaussians=4000, sh_degree=3)
    frames = (replace(frame, sh_rest=4 * frame.sh_rest) for frame in frames)
    stream, cameras = folder / "scene.bin", folder / "cameras.json"
    encode(frames, stream, gof=12, fps=12, slice_size=2000, metadata={"view": json.dumps(VIEW)})

    forward = np.subtract(VIEW["target"], VIEW["position"])
    right = np.cross(forward, VIEW["up"])
    axes = np.array([axis / np.linalg.norm(axis) for axis in (right, np.cross(forward, right), forward)])
    focal = HEIGHT / 2 / np.tan(np.radians(VIEW["fov_y"] / 2))
    camera = {"id": 0, "img_name": "view", "width": WIDTH, "height": HEIGHT, "fx": focal, "fy": focal}
    cameras.write_text(json.dumps([camera | {"position": VIEW["position"], "rotation": axes.T.tolist()}]))
    subprocess.run(["gseval", "render", stream, "--cameras", cameras, "-o", folder / "pictures", "--quiet"], check=True)


def write_ladders(folder):
    """Even a busy machine decodes one frame a second in time, and none decodes 100,000."""
    for prefix, count, fps in ("", 80, 1), ("slow-", 2, 0.1), ("fast-", 2, 100_000):
        for name, quality in ("low", 1), ("high", 9):
            frames = sample_frames(frames=count, gaussians=600, sh_degree=3)
            encode(frames, folder / f"{prefix}{name}.bin", gof=2, fps=fps, quality=quality)


def write_oddities(folder):
    frames = [replace(frame, name=f"{MARKUP}{frame.name}") for frame in sample_frames(frames=2, gaussians=1000)]
    encode(frames, folder / "markup.bin", metadata={"title": MARKUP, "view": MARKUP})

    # Counts and degrees that rise and fall, an empty frame, a row that is carried verbatim, and an extra column.
    shapes = (500, 0), (5000, 2), (1, 1), (900, 1)
    frames = [next(sample_frames(gaussians=count, sh_degree=degree)) for count, degree in shapes]
    frames[2] = type(frames[2])(*(array[:0] for array in frames[2].arrays()))
    frames[3].positions[7] = np.nan
    frames[3] = replace(frames[3], extra_columns={"label": np.arange(900, dtype=np.int16)})
    frames = [replace(frame, name=f"{number}.ply") for number, frame in enumerate(frames)]
    encode(frames, folder / "uneven.bin", gof=1, metadata={"view": "none"})


def write_digests(folder, stream):
    def digest(frame):
        arrays = [*frame.arrays(), *frame.extra_columns.values()]
        return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()

    digests = [{"name": frame.name, "count": len(frame), "digest": digest(frame)} for frame in decode(folder / stream)]
    (folder / f"{stream}.json").write_text(json.dumps(digests))


def write_sound(path, seconds):
    with wave.open(str(path), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes((3000 * np.sin(np.arange(8000 * seconds) / 3)).astype("<i2").tobytes())


def main(folder):
    folder.mkdir(parents=True)
    write_scene(folder)
    write_ladders(folder)
    write_oddities(folder)
    write_digests(folder, "scene.bin")
    write_digests(folder, "uneven.bin")
    write_sound(folder / "long.wav", 90)
    write_sound(folder / "short.wav", 1)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
