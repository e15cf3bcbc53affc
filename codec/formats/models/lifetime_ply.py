"""PLY files whose extra columns give each Gaussian a time, a duration and a motion."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.models.interface import DEFAULT_SAMPLES
from gsseq.codec.formats.models.lifetimes import LifetimeModel
from gsseq.codec.formats.ply.columns import numbered
from gsseq.codec.formats.ply.header import Header
from gsseq.codec.formats.values import Reals
from gsseq.codec.frame import Frame

_SPACETIME = ["trbf_center", "trbf_scale", *numbered("motion_", 9), *numbered("omega_", 4)]
_FTGS = ["time", "log_duration", *numbered("velocity_", 3)]
_FREETIME = ["t", "t_scale", *numbered("motion_", 3)]
_FTGS_SETTINGS = (b"ftgs_version", b"time_units", b"use_velocity", b"min_duration", b"opacity_floor", b"n_frames")
_WIDTH_OF_DEVIATION = 2**0.5


def lifetime_reader(header: Header) -> Callable[[Frame], LifetimeModel | None] | None:
    """What makes a model of the file's frame, if it has the columns of a known layout."""
    vertex = header.element("vertex")
    names = set(vertex.dtype.names or ()) if vertex else set()
    # With more than these, the formulas would be others.
    if names.issuperset(_SPACETIME) and not names & {"f_rest_0", "motion_9"}:
        return _spacetime
    if names.issuperset(_FTGS):
        return _ftgs
    return _freetime if names.issuperset(_FREETIME) and "motion_3" not in names else None


def _spacetime(frame: Frame) -> LifetimeModel:
    if "f_t_0" in frame.extra_columns:
        raise InputError(
            "is a full Spacetime Gaussians model, whose colours come from the network in its .pt file; train the lite "
            "model, or export it as .splatv with splaTV, which keeps the base colours"
        )
    peak, table = _split(frame, _SPACETIME)
    peak = replace(peak, sh_dc=values.sh_dc_of(peak.sh_dc))  # Its f_dc are plain colours.
    motion = table[:, 2:11].reshape(-1, 3, 3)
    return LifetimeModel("Spacetime Gaussians", peak, table[:, 0], np.exp(table[:, 1]), motion, table[:, 11:])


def _ftgs(frame: Frame) -> LifetimeModel | None:
    """FTGS PLY version 1, whose settings are comments."""
    lines = {line: line.split()[1:] for line in frame.layout.comments}
    settings = {words[0]: words[1] for words in lines.values() if len(words) == 2}
    if settings.get(b"ftgs_version", b"1") != b"1" or settings.get(b"time_units", b"normalized") != b"normalized":
        return None
    try:
        shortest, count = float(settings.get(b"min_duration", 0)), int(settings.get(b"n_frames", DEFAULT_SAMPLES))
    except ValueError:
        raise InputError("its comment min_duration or n_frames holds no number") from None
    comments = tuple(line for line, words in lines.items() if not words or words[0] not in _FTGS_SETTINGS)
    peak, table = _split(replace(frame, layout=replace(frame.layout, comments=comments)), _FTGS)
    widths = _WIDTH_OF_DEVIATION * np.maximum(np.exp(table[:, 1]), shortest)
    motion = table[:, None, 2:] * (settings.get(b"use_velocity") != b"0")
    return LifetimeModel("FreeTimeGS", peak, table[:, 0], widths, motion, reaches_end=True, frame_count=count)


def _freetime(frame: Frame) -> LifetimeModel | None:
    """As FreeTimeGS++ exports it. Others put durations under the same name, where this has their logarithms."""
    peak, table = _split(frame, _FREETIME)
    if (table[:, 1] > 0).all():
        return None
    widths = _WIDTH_OF_DEVIATION * np.exp(table[:, 1])
    span = _span(table[:, 0])
    return LifetimeModel("FreeTimeGS", peak, table[:, 0], widths, table[:, None, 2:], span=span, reaches_end=True)


def _span(centres: Reals) -> tuple[float, float]:
    """The file does not say how long the clip is, and training pushes a few centres beyond its ends."""
    finite = centres[np.isfinite(centres)]
    first, last = np.quantile(finite, [0.01, 0.99]).tolist() if len(finite) else (0, 1)
    return (0, 1) if -0.25 < first < 0.25 and 0.75 < last < 1.25 else (first, last)


def _split(frame: Frame, names: list[str]) -> tuple[Frame, Reals]:
    """The frame without these columns, and their values."""
    table = np.stack([frame.extra_columns[name] for name in names], axis=1).astype(np.float32)
    others = {name: column for name, column in frame.extra_columns.items() if name not in names}
    return replace(frame, extra_columns=others), table
