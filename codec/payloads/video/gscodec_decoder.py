"""The gscodec-s and gscodec-d decoders."""

from collections.abc import Iterator

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import Gaussians, concatenate, empty_gaussians
from gsseq.codec.payloads.interface import GroupData, Payload
from gsseq.codec.payloads.video.layouts import Layout
from gsseq.codec.payloads.video.pictures_decoder import decode_frames, decode_set
from gsseq.codec.workers import Workers


def decode_static(payload: Payload, count: int, sh_degree: int, /) -> Gaussians:
    """A gscodec-s slice (V.7)."""
    return decode_set(payload, Layout.GSCODEC, count, sh_degree)


def _check_group(group: GroupData) -> None:
    """The rules of (V.8)."""
    frame_count = len(group.counts)
    if group.frame_types != "I".ljust(frame_count, "P"):
        raise StreamError("a gscodec-d GoF must be an I-frame followed by P-frames")
    if group.p_frames or any(part.frame_index for part in group.slices):
        raise StreamError("a gscodec-d GoF may have neither P-frame units nor a frame index")
    if any(part.count % frame_count for part in group.slices):
        raise StreamError(f"the count of a gscodec-d slice is not a multiple of its {frame_count} frames")
    row_count = sum(part.count for part in group.slices) // frame_count
    if any(count != row_count for count in group.counts):
        raise StreamError(f"the slices of a gscodec-d GoF hold {row_count} Gaussians a frame, unlike its header")


def decode_dynamic(group: GroupData, wanted: range, workers: Workers, /) -> Iterator[Gaussians]:
    """The wanted frames of a gscodec-d GoF (V.8)."""
    _check_group(group)
    frame_count = len(group.counts)
    slices = [
        decode_frames(
            part.payload, Layout.GSCODEC, part.count // frame_count, part.sh_degree, frame_count, wanted, workers
        )
        for part in group.slices
    ]
    for _ in wanted:
        yield concatenate([next(frames) for frames in slices] or [empty_gaussians(0, 0)])
