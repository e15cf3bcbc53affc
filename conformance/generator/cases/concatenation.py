"""Frame indices, and the way from slices to frames."""

from dataclasses import replace
from random import Random

import numpy as np

from gsseq.bitstream.gof import Gof, SliceData
from gsseq.bitstream.range_coder import Histogram, encode_lists
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.concatenation.frame_index_decoder import IndexMode
from gsseq.codec.payloads.concatenation.frame_index_encoder import encode_in_mode
from gsseq.conformance.generator.catalogue import faulty, ordinary, unusual
from gsseq.conformance.generator.writers.bits import packed, u, ue
from gsseq.conformance.generator.writers.container import new_gof, static_gof, with_frame, with_slice, with_units
from gsseq.conformance.generator.writers.points import PointWriter

_MODES = {mode.name.lower(): mode for mode in IndexMode}


def _gof(*counts: int, sh_degrees: tuple[int, ...] = (0,), mode: IndexMode | None = None) -> Gof:
    return static_gof("gpcc", PointWriter(Random(0)).gpcc, counts, sh_degrees, mode)


def _histogram(*counts: int) -> str:
    """From the count of each symbol (R.1)."""
    used = np.flatnonzero(counts).tolist()
    gaps = np.diff(used, prepend=-1).tolist()
    return ue(len(used)) + "".join(ue(gap - 1, counts[symbol] - 1) for gap, symbol in zip(gaps, used, strict=True))


@ordinary("F.1 F.2 F.3 F.4 F.5 R.2 R.4", _MODES)
def frame_index(mode: IndexMode) -> Gof:
    """A frame index in the mode {}."""
    return _gof(30, 9, 0, 22, 1, 40, 15, mode=mode)


@unusual("F.1 R.4", _MODES)
def frame_index_of_one_frame(mode: IndexMode) -> Gof:
    """A GoF of one frame has a frame index in the mode {}."""
    return _gof(6, mode=mode)


@unusual("F.1", {mode: _MODES[mode] for mode in ("runs", "differences", "uniform")})
def frame_index_of_many_frames(mode: IndexMode) -> Gof:
    """A frame index over 300 frames, most of them empty, in the mode {}."""
    return _gof(*(3 * (frame % 43 in (0, 1, 41)) for frame in range(300)), mode=mode)


@unusual("F.3")
def frame_index_whole_runs() -> Gof:
    """Runs that reach the last frame, and others that stop before it."""
    frames = np.array([0, 1, 2, 3, 1, 2, 2, 3, 0, 1, 2, 3, 0, 3])
    return with_slice(_gof(*np.bincount(frames).tolist()), frame_index=encode_in_mode(frames, 4, IndexMode.RUNS))


@unusual("F.4", {"0": 0, "15": 15})
def frame_index_reach(reach: int) -> Gof:
    """Differences with a reach of {}. Each row is in the frame after that of the row before."""
    histograms = _histogram(0, 1) + _histogram(0, 5) + _histogram() * 2 * reach
    return with_slice(_gof(2, 2, 2), frame_index=packed(u(2, IndexMode.DIFFERENCES), u(4, reach), histograms))


@unusual("R.1 R.3")
def frame_index_false_histogram() -> Gof:
    """The symbols do not occur as often as their histogram says, and words are left unread."""
    words = encode_lists([np.array([1, 1, 0, 1])], [Histogram(np.arange(2), np.array([3, 1]))])
    index = packed(u(2, IndexMode.RUNS), _histogram(3, 1), _histogram(0, 4)) + words + bytes(12)
    return with_slice(_gof(1, 3), frame_index=index)


@unusual("R.3")
def frame_index_without_words() -> Gof:
    """Words past the end read as 0."""
    return with_slice(_gof(5, 0), frame_index=packed(u(2, IndexMode.UNIFORM)))


@unusual("F.6")
def slices_of_several_sh_degrees() -> Gof:
    """Slices of the SH degrees 0, 2 and 1 share their frames."""
    return _gof(7, 8, sh_degrees=(0, 2, 1))


@faulty(
    "F.2 F.3 F.4 R.1 R.3 R.4",
    {
        "too few rows": packed(u(2, IndexMode.COUNTS), _histogram(2, 1)),
        "too many rows": packed(u(2, IndexMode.COUNTS), _histogram(2, 2**40)),
        "a frame beyond the GoF": packed(u(2, IndexMode.COUNTS), _histogram(2, 0, 2)),
        "other counts than the frames": packed(u(2, IndexMode.COUNTS), _histogram(1, 3)),
        "unequal totals": packed(u(2, IndexMode.RUNS), _histogram(2), _histogram(3)),
        "too few runs": packed(u(2, IndexMode.RUNS), _histogram(1), _histogram(1)),
        "a context that runs out": packed(u(2, IndexMode.DIFFERENCES), u(4, 0), _histogram(0, 2), _histogram(0, 2)),
        "a part of a word": packed(u(2, IndexMode.RUNS), _histogram(2), _histogram(2)) + b"\0",
        "a quantile out of range": packed(u(2, IndexMode.UNIFORM)) + b"\xff" * 8,
    },
)
def frame_index_with(index: bytes) -> Gof:
    """The frame index of two frames of two rows has {}."""
    return with_slice(_gof(2, 2), frame_index=index)


@faulty("F.3")
def frame_index_long_run() -> Gof:
    """A run passes the last frame."""
    return with_slice(_gof(1, 0, 1), frame_index=packed(u(2, IndexMode.RUNS), _histogram(0, 0, 1), _histogram(0, 0, 1)))


@faulty("F.6")
def static_p_frame() -> Gof:
    """A static codec's GoF has a frame of type P."""
    return with_frame(_gof(2, 2), 1, frame_type="P")


@faulty("F.6")
def static_p_frame_unit() -> Gof:
    """A static codec's GoF has a P-frame unit."""
    return with_units(_gof(2, 2), UnitType.P_FRAME, None, b"")


@faulty("F.6")
def static_empty_slice() -> Gof:
    """A static codec's slice has no Gaussians."""
    gof = _gof(2, 2)
    return replace(gof, slices=[*gof.slices, SliceData(0, 0, b"", b"")])


@faulty("F.6")
def static_missing_slice() -> Gof:
    """A frame has Gaussians, but there is no slice."""
    return new_gof("gpcc", "I", [3], [])
