"""Splits the slices of a static codec back into frames."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.codec.gaussians import Gaussians, Rows, empty_gaussians
from gsseq.codec.payloads.concatenation.frame_index_decoder import FrameIndex, decode_frame_index
from gsseq.codec.payloads.interface import GroupData, SliceData, StaticDecoder
from gsseq.codec.workers import Workers


def decode_group(decode: StaticDecoder, group: GroupData, wanted: range, workers: Workers) -> Iterator[Gaussians]:
    """With `decode` bound, this is a group decoder (F.6)."""
    if group.p_frames or set(group.frame_types) != {"I"}:
        raise StreamError("a static codec has only I-frames")
    frames = decode_concatenated(group.slices, group.counts, decode, workers)[wanted.start : wanted.stop]
    while frames:
        yield frames.pop(0)


def decode_concatenated(
    slices: Sequence[SliceData], counts: Sequence[int], decode: StaticDecoder, workers: Workers
) -> list[Gaussians]:
    """The frames that `slices` hold, which have `counts` rows, at the slices' highest SH degree (F.6)."""
    if sum(part.count for part in slices) != sum(counts) or not all(part.count for part in slices):
        raise StreamError("a slice is empty, or the slices do not add up to the frames' counts")
    indices = workers.map(lambda part: decode_frame_index(part.frame_index, part.count, len(counts)), slices)
    starts = [np.zeros(len(counts), np.int64)]
    for index in indices:
        starts.append(starts[-1] + np.bincount(index, minlength=len(counts)))
    if starts[-1].tolist() != list(counts):
        raise StreamError("the frame index does not give each frame its count")
    frames = [empty_gaussians(count, max((part.sh_degree for part in slices), default=0)) for count in counts]

    def decode_slice(number: int) -> None:
        part = slices[number]
        gaussians = decode(part.payload, part.count, part.sh_degree)
        if len(gaussians) != part.count:
            raise StreamError(f"slice {number} holds {len(gaussians)} Gaussians where {part.count} are expected")
        for frame, rows, start in zip(frames, rows_by_frame(indices[number], len(counts)), starts[number], strict=True):
            copy_rows(gaussians, rows, frame, int(start))

    workers.map(decode_slice, range(len(slices)))
    return frames


def rows_by_frame(index: FrameIndex, frame_count: int) -> list[Rows]:
    """The rows of each frame, in rising order."""
    return np.split(np.argsort(index, kind="stable"), np.cumsum(np.bincount(index, minlength=frame_count))[:-1])


def copy_rows(source: Gaussians, rows: Rows, target: Gaussians, start: int) -> None:
    """Fills `target` from row `start` on, at its own SH degree."""
    if source.sh_degree != target.sh_degree:
        source, rows = source.take(rows).with_sh_degree(target.sh_degree), np.arange(len(rows))
    for values, out in zip(source.arrays(), target.arrays(), strict=True):
        # numpy's default mode would go through a buffer.
        np.take(values, rows, axis=0, out=out[start : start + len(rows)], mode="clip")
