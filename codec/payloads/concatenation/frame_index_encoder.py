"""Codes the frame that each row of a slice belongs to, in the cheapest of four modes."""

from collections.abc import Sequence

import numpy as np

from gsseq.bitstream.range_coder import Histogram, Symbols, encode_lists
from gsseq.bitstream.syntax import SyntaxWriter
from gsseq.codec.payloads.concatenation.frame_index_decoder import MAX_REACH, IndexMode, difference_contexts


def encode_frame_index(frames: Symbols, frame_count: int) -> bytes:
    """The shortest payload for the rows' frames, each of which is below `frame_count`."""
    if not frames.any():
        return b""
    modes = [IndexMode.RUNS, IndexMode.DIFFERENCES, IndexMode.UNIFORM]
    if np.all(frames[1:] >= frames[:-1]):
        modes = [IndexMode.COUNTS]
    return min((encode_in_mode(frames, frame_count, mode) for mode in modes), key=len)


def encode_in_mode(frames: Symbols, frame_count: int, mode: IndexMode) -> bytes:
    """The payload in one mode. COUNTS holds only rows that are in frame order."""
    syntax = SyntaxWriter()
    syntax.u(2, mode)
    encode = (_encode_counts, _encode_runs, _encode_differences, _encode_uniform)[mode]
    words = encode(syntax, frames.astype(np.int32), frame_count)
    return syntax.to_bytes() + words


def _encode_counts(syntax: SyntaxWriter, frames: Symbols, frame_count: int) -> bytes:
    Histogram.of(frames).write(syntax)
    return b""


def _encode_runs(syntax: SyntaxWriter, frames: Symbols, frame_count: int) -> bytes:
    starts = np.flatnonzero(np.diff(frames, prepend=frames[:1]) != 1)
    first, length = frames[starts], np.diff(starts, append=len(frames))
    return _encode_with_histograms(syntax, [first, np.where(first + length == frame_count, 0, length)])


def _encode_differences(syntax: SyntaxWriter, frames: Symbols, frame_count: int) -> bytes:
    # Each context costs a histogram, which a short slice cannot repay.
    reach = min(MAX_REACH, frame_count // 2, 1 + len(frames) // (256 * frame_count))
    syntax.u(4, reach)
    differences = np.diff(frames, prepend=np.int32(0)) % frame_count
    contexts = np.roll(difference_contexts(frame_count, reach)[differences], 1)
    contexts[:1] = 0
    ends = np.cumsum(np.bincount(contexts, minlength=2 * reach + 2))
    return _encode_with_histograms(syntax, np.split(differences[np.argsort(contexts, kind="stable")], ends[:-1]))


def _encode_uniform(syntax: SyntaxWriter, frames: Symbols, frame_count: int) -> bytes:
    return encode_lists([frames], [Histogram.flat(frame_count)])


def _encode_with_histograms(syntax: SyntaxWriter, lists: Sequence[Symbols]) -> bytes:
    histograms = [Histogram.of(symbols) for symbols in lists]
    for histogram in histograms:
        histogram.write(syntax)
    return encode_lists(lists, histograms)
