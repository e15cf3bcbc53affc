"""Decodes the frame that each row of a slice belongs to (spec/frame-index.md)."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.jit import kernel
from gsseq.bitstream.range_coder import Histogram, ListDecoder
from gsseq.bitstream.syntax import SyntaxReader

FrameIndex = NDArray[np.uint16]

MAX_REACH = 15


class IndexMode(IntEnum):
    COUNTS = 0
    RUNS = 1
    DIFFERENCES = 2
    UNIFORM = 3


def decode_frame_index(payload: bytes | memoryview, count: int, frame_count: int) -> FrameIndex:
    """The frame, below `frame_count`, of each of `count` rows (F.1)."""
    if not len(payload):
        return np.zeros(count, np.uint16)
    syntax = SyntaxReader(payload)
    decode = (_decode_counts, _decode_runs, _decode_differences, _decode_uniform)[syntax.u(2, "index_mode")]
    return decode(syntax, count, frame_count)


def difference_contexts(frame_count: int, reach: int) -> NDArray[np.uint8]:
    """The context that each difference gives to the next one (F.4)."""
    differences = np.arange(frame_count)
    backward = np.where(frame_count - differences <= reach, reach + frame_count - differences, 2 * reach + 1)
    return np.where(differences <= reach, differences, backward).astype(np.uint8)


def _require_rows(found: int, count: int) -> None:
    if found != count:
        raise StreamError(f"the frame index covers {found} rows of a slice that has {count}")


def _decode_counts(syntax: SyntaxReader, count: int, frame_count: int) -> FrameIndex:
    """Rows in frame order (F.2)."""
    frames = Histogram.read(syntax, frame_count, count)
    _require_rows(frames.total, count)
    return np.repeat(frames.symbols.astype(np.uint16), frames.counts)


def _decode_runs(syntax: SyntaxReader, count: int, frame_count: int) -> FrameIndex:
    """Runs of consecutive frames (F.3)."""
    first_frames, run_lengths = (Histogram.read(syntax, frame_count, count) for _ in range(2))
    if first_frames.total != run_lengths.total:
        raise StreamError("the frame index has unequal numbers of first_frame and run_length")
    words = ListDecoder(syntax.rest())
    first = words.decode(first_frames, first_frames.total).astype(np.int64)
    length = words.decode(run_lengths, run_lengths.total).astype(np.int64)
    length = np.where(length == 0, frame_count - first, length)
    if np.any(first + length > frame_count):
        raise StreamError("a run of the frame index passes the last frame")
    _require_rows(int(length.sum()), count)
    frames: NDArray[np.int64] = np.arange(count) + np.repeat(first - (np.cumsum(length) - length), length)
    return frames.astype(np.uint16)


def _decode_differences(syntax: SyntaxReader, count: int, frame_count: int) -> FrameIndex:
    """One list of differences for each context, so that each is decoded under a single model (F.4)."""
    reach = syntax.u(4, "reach")
    histograms = [Histogram.read(syntax, frame_count, count) for _ in range(2 * reach + 2)]
    lengths = np.array([histogram.total for histogram in histograms], np.int64)
    _require_rows(int(lengths.sum()), count)
    words = ListDecoder(syntax.rest())
    differences = np.concatenate([words.decode(histogram, histogram.total) for histogram in histograms])
    frames, ends = np.empty(count, np.uint16), np.cumsum(lengths)
    if not _follow_differences(differences, ends - lengths, ends, difference_contexts(frame_count, reach), frames):
        raise StreamError("the frame index runs out of differences in a context")
    return frames


@kernel
def _follow_differences(
    differences: FrameIndex,
    cursors: NDArray[np.int64],
    ends: NDArray[np.int64],
    contexts: NDArray[np.uint8],
    frames: FrameIndex,
) -> bool:
    frame, context = 0, 0
    for row in range(len(frames)):
        if cursors[context] == ends[context]:
            return False
        difference = int(differences[cursors[context]])
        cursors[context] += 1
        frame += difference
        if frame >= len(contexts):
            frame -= len(contexts)
        frames[row] = frame
        context = int(contexts[difference])
    return True


def _decode_uniform(syntax: SyntaxReader, count: int, frame_count: int) -> FrameIndex:
    """Every frame equally likely (F.5)."""
    return ListDecoder(syntax.rest()).decode(Histogram.flat(frame_count), count)
