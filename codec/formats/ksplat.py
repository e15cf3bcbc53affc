"""The .ksplat format of GaussianSplats3D: sections of Gaussians, at one of three levels of compression."""

import struct
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians, concatenate, empty_gaussians, sh_rest_count

_HEADER = struct.Struct("<BB2xI12xH14xff4052x")
_SECTION = struct.Struct("<IIIIfH2xI4xIIH982x")
_LEVELS = (("<f4", "<f4", "<f4"), ("<u2", "<f2", "<f2"), ("<u2", "<f2", "u1"))
"""The types of positions, of scales and rotations, and of higher SH."""
_DEFAULT_SH_LIMIT = 1.5
_DEFAULT_POSITION_RANGE = 32767
_BUCKET_SIZE = 12


class _Section(NamedTuple):
    used_rows: int
    rows: int
    bucket_rows: int
    bucket_count: int
    bucket_side: float
    bucket_size: int
    position_range: int
    full_buckets: int
    partial_buckets: int
    sh_degree: int


def read_ksplat(data: bytes) -> Frame:
    if len(data) < _HEADER.size:
        raise InputError("the .ksplat header is cut short")
    major, minor, section_count, level, sh_low, sh_high = _HEADER.unpack_from(data)
    if major != 0 or minor < 1 or level >= len(_LEVELS):
        raise InputError(f".ksplat version {major}.{minor} with compression level {level} is not supported")
    offset = _HEADER.size + section_count * _SECTION.size
    if offset > len(data):
        raise InputError("the .ksplat section headers are cut short")
    parts = [empty_gaussians(0, 0)]
    for section in map(_Section._make, _SECTION.iter_unpack(data[_HEADER.size : offset])):
        record = _record(level, section.sh_degree)
        start = offset + 4 * section.partial_buckets + section.bucket_size * section.bucket_count
        end = start + section.rows * record.itemsize
        if end > len(data):
            raise InputError(f"the .ksplat file is cut short: it has {len(data):,} of at least {end:,} bytes")
        records = np.frombuffer(data, record, section.rows, start)
        positions = _bucketed(records["position"], section, data[offset:start]) if level else records["position"]
        sh = records["sh"]
        if sh.dtype == np.uint8:
            low, high = sh_low or -_DEFAULT_SH_LIMIT, sh_high or _DEFAULT_SH_LIMIT
            sh = low + (high - low) / 255 * sh
        gaussians = Gaussians(
            positions,
            records["rotation"],
            values.log_scales(records["scale"]),
            values.OPACITY_OF_BYTE[records["alpha"]],
            values.sh_dc_of(records["colour"] / 255),
            _sh_rest(sh, section.sh_degree),
        )
        parts.append(gaussians.take(np.arange(min(section.used_rows or section.rows, section.rows))))
        offset = end
    return values.as_frame(concatenate(parts))


def _record(level: int, sh_degree: int) -> np.dtype[Any]:
    if sh_degree > 3:
        raise InputError(f"a .ksplat section has SH degree {sh_degree}")
    position, shape, sh = _LEVELS[level]
    fields = [("position", position, (3,)), ("scale", shape, (3,)), ("rotation", shape, (4,)), ("colour", "u1", (3,))]
    return np.dtype([*fields, ("alpha", "u1"), ("sh", sh, (3 * sh_rest_count(sh_degree),))])


def _bucketed(codes: NDArray[np.uint16], section: _Section, buckets: bytes) -> Floats:
    """Positions are offsets from their bucket's centre. The full buckets come first; the others' lengths are listed."""
    count = section.full_buckets + section.partial_buckets
    if not len(codes):
        return np.empty((0, 3), np.float32)
    if section.bucket_size != _BUCKET_SIZE or count > section.bucket_count:
        raise InputError("a .ksplat section has fewer buckets than it uses")
    partial = np.frombuffer(buckets, "<u4", section.partial_buckets)
    ends = np.cumsum(np.r_[np.full(section.full_buckets, section.bucket_rows), partial])
    if not count or ends[-1] < min(section.used_rows or section.rows, section.rows):
        raise InputError("the buckets of a .ksplat section do not hold all of its Gaussians")
    centres = np.frombuffer(buckets, "<f4", 3 * count, partial.nbytes).reshape(-1, 3)
    middle = section.position_range or _DEFAULT_POSITION_RANGE
    offsets = (codes.astype(np.float64) - middle) * (section.bucket_side / 2 / middle)
    positions: Floats = centres[np.searchsorted(ends[:-1], np.arange(len(codes)), "right")] + offsets
    return positions.astype(np.float32)


def _sh_rest(sh: NDArray[Any], sh_degree: int) -> Floats:
    """Each band has all of its red coefficients first."""
    columns = [
        [3 * sh_rest_count(degree - 1) + colour * (2 * degree + 1) + order for colour in range(3)]
        for degree in range(1, sh_degree + 1)
        for order in range(2 * degree + 1)
    ]
    return sh[:, np.array(columns, np.intp).reshape(-1, 3)].astype(np.float32)
