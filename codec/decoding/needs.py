"""What decoding a GoF takes, to be held against a decoder's limits before anything is allocated (C.10)."""

from collections.abc import Sequence
from dataclasses import asdict

from gsseq.bitstream.headers import FrameHeader
from gsseq.bitstream.limits import Limits
from gsseq.codec.payloads.registry import Codec, Held


def gof_needs(frames: Sequence[FrameHeader], codec: Codec | None) -> Limits:
    """The smallest limits that admit these frames (C.10)."""
    row_size = 4 * (11 + 3 * (max(frame.sh_degree for frame in frames) + 1) ** 2)
    sizes = [max(frame.count * row_size, frame.file_size) for frame in frames]
    memory = sum(sizes)
    if codec is not None and codec.held is not Held.EVERY_FRAME:
        intra = [size for size, frame in zip(sizes, frames, strict=True) if frame.frame_type == "I"]
        held = sum(intra) if codec.held is Held.EVERY_I_FRAME else max(intra, default=0)
        memory = min(memory, held + 2 * max(sizes))
    counts = [frame.count for frame in frames]
    return Limits(frame_gaussians=max(counts), gof_gaussians=sum(counts), gof_frames=len(frames), memory=memory)


def check_needs(needs: Limits, limits: Limits) -> None:
    for name, needed in asdict(needs).items():
        limits.check(name, needed)
