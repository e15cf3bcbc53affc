"""Small scenes for the cases that go through the encoder."""

import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gsseq.bitstream.gof import Gof
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.stream_reader import StreamReader
from gsseq.codec import encode
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import sh_rest_count


def cloud(count: int = 24, sh_degree: int = 0, seed: int = 0) -> Frame:
    """Gaussians with the values of a trained scene."""
    normal = np.random.default_rng(seed).normal
    arrays = (
        normal(0, 0.3, (count, 3)),
        normal(0, 1, (count, 4)),
        normal(-3.5, 0.5, (count, 3)),
        normal(1, 1.5, count),
        normal(0, 0.7, (count, 3)),
        normal(0, 0.1, (count, sh_rest_count(sh_degree), 3)),
    )
    positions, rotations, scales, opacities, sh_dc, sh_rest = (array.astype(np.float32) for array in arrays)
    return Frame(positions, rotations, scales, opacities, sh_dc, sh_rest)


def moving(frames: int = 3, count: int = 24, sh_degree: int = 0) -> list[Frame]:
    """Rows correspond. The upper half shears and reddens, and the lower half is still."""
    first = cloud(count, sh_degree)
    change = np.maximum(first.positions[:, 1:2], 0) * np.array([0.05, 0, 0], np.float32)
    return [
        replace(first, positions=first.positions + t * change, sh_dc=first.sh_dc + t * change) for t in range(frames)
    ]


def encoded(frames: Iterable[Frame], codec: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    encode(frames, stream, codec=codec, **options)
    return stream.getvalue()


def encoded_gof(frames: Iterable[Frame], codec: str) -> Gof:
    return next(StreamReader(io.BytesIO(encoded(frames, codec)), Limits()).gofs())
