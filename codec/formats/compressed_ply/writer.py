"""Writes compressed PLY."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.formats import values
from gsseq.codec.formats.compressed_ply import layout
from gsseq.codec.formats.fitting import fitted, in_morton_order
from gsseq.codec.formats.notices import Notify
from gsseq.codec.formats.ply.columns import numbered
from gsseq.codec.formats.ply.header import format_header
from gsseq.codec.formats.ply.writer import comment_lines, element_lines
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians, concatenate
from gsseq.codec.geometry.outliers import far_out

Words = NDArray[np.uint32]

_LOG_SCALE_LIMIT = 20
_SH_LIMIT = 4
_INVISIBLE = -100.0


def write_compressed_ply(frame: Frame, file: BinaryIO, notify: Notify) -> None:
    gaussians = fitted(frame, "compressed PLY", 3, notify)
    if gaussians.scales.max(initial=0) > _LOG_SCALE_LIMIT or np.abs(gaussians.sh_rest).max(initial=0) > _SH_LIMIT:
        notify("some scales or SH coefficients lie outside compressed PLY's fixed ranges and are clipped")
    scales = np.clip(gaussians.scales, -_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT)
    elements = _elements(_in_chunk_order(replace(gaussians, scales=scales), notify))
    lines = [line for name, table in elements.items() for line in element_lines(name, len(table), table.dtype)]
    file.write(format_header([*comment_lines(frame), *lines]))
    for table in elements.values():
        file.write(table.view(np.uint8).data)


def _in_chunk_order(gaussians: Gaussians, notify: Notify) -> Gaussians:
    """Neighbours side by side. Outliers start a chunk of their own, since they would coarsen any that they shared."""
    far = far_out(replace(gaussians.with_sh_degree(0), opacities=np.zeros(len(gaussians), np.float32)))
    if not far.any():
        return in_morton_order(gaussians)
    near = in_morton_order(gaussians.take(np.flatnonzero(~far)))
    filler = near.take(np.full(-len(near) % layout.CHUNK_ROWS, -1))
    filler = replace(filler, opacities=np.full(len(filler), _INVISIBLE, np.float32))
    if len(filler):
        notify("compressed PLY gets up to 255 invisible Gaussians, to keep outliers out of the others' chunks")
    return concatenate([near, filler, in_morton_order(gaussians.take(np.flatnonzero(far)))])


def _elements(gaussians: Gaussians) -> dict[str, NDArray[Any]]:
    position_limits, position = _ranged(gaussians.positions, layout.VECTOR)
    scale_limits, scale = _ranged(gaussians.scales, layout.VECTOR)
    colour_limits, colour = _ranged(values.colours_of(gaussians.sh_dc), layout.COLOUR)
    colour |= values.to_bytes(255 * values.sigmoid(gaussians.opacities))
    largest, others = values.drop_largest(values.unit_quaternions(gaussians.rotations))
    rotation = largest.astype(np.uint32) << 30 | _packed(others / 2**0.5 + 0.5, layout.ROTATION)
    limit_names = layout.POSITION_LIMITS + layout.SCALE_LIMITS + layout.COLOUR_LIMITS
    elements = {
        "chunk": _table(np.hstack([position_limits, scale_limits, colour_limits]), limit_names, "<f4"),
        "vertex": _table(np.column_stack([position, rotation, scale, colour]), layout.PACKED, "<u4"),
    }
    if gaussians.sh_degree:
        names = numbered("f_rest_", 3 * gaussians.sh_rest.shape[1])
        elements["sh"] = _table(values.map_blocks(_sh_bytes, gaussians)[0].reshape(-1, len(names)), names, "u1")
    return elements


def _sh_bytes(gaussians: Gaussians) -> list[values.Bytes]:
    return [np.clip(gaussians.sh_rest.swapaxes(1, 2) * 32 + 128, 0, 255).astype(np.uint8)]


def _ranged(triples: Floats, fields: layout.Fields) -> tuple[Floats, Words]:
    """Each chunk's minima and maxima, and each row's place between them."""
    starts = np.arange(0, len(triples), layout.CHUNK_ROWS)
    low, high = np.minimum.reduceat(triples, starts), np.maximum.reduceat(triples, starts)
    chunk = np.arange(len(triples)) // layout.CHUNK_ROWS
    return np.hstack([low, high]), _packed((triples - low[chunk]) / np.where(high > low, high - low, 1)[chunk], fields)


def _packed(fractions: values.Reals, fields: layout.Fields) -> Words:
    levels = np.rint(np.clip(fractions, 0, 1) * fields.largest).astype(np.uint32)
    words: Words = np.bitwise_or.reduce(levels << fields.shifts, axis=1)
    return words


def _table(columns: NDArray[Any], names: Sequence[str], dtype: str) -> NDArray[Any]:
    return np.ascontiguousarray(columns, dtype).reshape(-1).view([(name, dtype) for name in names])
