"""What a payload codec implements. A static codec needs only `StaticEncoder` and `StaticDecoder`.

Encoders get finite values, three scales and non-zero quaternions of any length. Decoders get untrusted bytes
and raise `StreamError` for any that they cannot decode.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from gsseq.bitstream.gof import Payload as Payload
from gsseq.bitstream.gof import SliceData as SliceData
from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.workers import Workers

if TYPE_CHECKING:
    from gsseq.codec.linking.described import Analysis
    from gsseq.codec.rendering.camera import Camera
    from gsseq.codec.rendering.psnr import SquaredError


class StaticEncoder(Protocol):
    def __call__(self, gaussians: Gaussians, quality: int, /) -> tuple[bytes, Rows]:
        """A non-empty set's payload, and the input row of each row that the decoder will give.

        Rows that the codec cannot hold are left out of both, and travel verbatim beside the payload.
        """


class StaticDecoder(Protocol):
    def __call__(self, payload: Payload, count: int, sh_degree: int, /) -> Gaussians:
        """Exactly `count` Gaussians of that degree. Both numbers were checked against the decoder's limits."""


@dataclass(frozen=True)
class GroupSettings:
    quality: float
    slice_size: int | None = None
    """None leaves it to the codec."""
    intra_period: int = 10
    separate_intra: bool = False
    cameras: Sequence[Camera] = ()
    workers: Workers = field(default_factory=Workers)
    effort: str = "normal"
    frame_count: int = 1
    analysis: Analysis = field(default_factory=dict)


@dataclass(frozen=True)
class GroupData:
    """A coded GoF, as a group encoder gives it to the container and a group decoder gets it back."""

    counts: Sequence[int]
    """The Gaussians of each frame that the codec holds, verbatim rows not included."""
    frame_types: str
    """I, P or B for each frame."""
    slices: Sequence[SliceData]
    p_frames: dict[int, Payload] = field(default_factory=dict)
    """P-frame units by their frame's number within the GoF."""
    notices: Sequence[str] = ()
    """What the encoder has to tell the user. They are not stored."""
    errors: Mapping[int, SquaredError] = field(default_factory=dict)
    """Of the decoded pictures that the encoder has looked at, by their frame's number within the GoF."""
    opening_view: str = ""


class GroupEncoder(Protocol):
    def __call__(self, frames: Iterable[Gaussians], settings: GroupSettings, /) -> tuple[GroupData, list[Rows]]:
        """A coded GoF and, for each frame, the input row of each row that the decoder will give.

        `frames` can be walked once; their SH degrees may differ. Rows left out of an order travel verbatim.
        """


class GroupDecoder(Protocol):
    def __call__(self, group: GroupData, wanted: range, workers: Workers, /) -> Iterator[Gaussians]:
        """The frames in `wanted`, in order, each with its count, at any SH degree."""
