"""What HEVC encoding and decoding share: PyAV, which is optional, and the shape of a picture."""

from __future__ import annotations

from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import MissingExtraError

if TYPE_CHECKING:
    from av import VideoFrame

Samples = NDArray[np.unsignedinteger[Any]]


def load_pyav() -> ModuleType:
    try:
        import av
    except ImportError as error:
        raise MissingExtraError("HEVC coding", "video") from error
    return av


@dataclass(frozen=True)
class PictureFormat:
    """A square picture with one plane (4:0:0) or three (4:4:4)."""

    side: int
    plane_count: int
    bit_depth: int

    @property
    def sample_type(self) -> type[np.unsignedinteger[Any]]:
        return np.uint8 if self.bit_depth == 8 else np.uint16

    def planes_of(self, frame: VideoFrame) -> list[Samples]:
        """Views of a frame's planes, without the padding that FFmpeg puts after each line."""
        return [
            np.frombuffer(memoryview(plane), self.sample_type).reshape(self.side, -1)[:, : self.side]
            for plane in frame.planes
        ]
