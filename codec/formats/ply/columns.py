"""Which vertex property holds which value of a Gaussian."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.gaussians import MAX_SH_DEGREE, sh_rest_count

NORMALS = ("nx", "ny", "nz")
_BYTE_COLOURS = ["red", "green", "blue"]
_CLOUDCOMPARE_PREFIX = "scalar_"
_NUMBERED = re.compile(r"(f_dc_|f_rest_|scale_|rot_)0*(\d{1,9})")
_SH_DEGREES = {3 * sh_rest_count(degree): degree for degree in range(MAX_SH_DEGREE + 1)}


@dataclass(frozen=True)
class Columns:
    attributes: tuple[list[str], ...]
    """The file's property names for each of ATTRIBUTES, in the order of the array's values."""
    sh_degree: int
    extras: list[str]
    has_byte_colours: bool
    """Whether `sh_dc` is bound to colours from 0 to 255."""


def attribute_names(sh_degree: int, scale_count: int = 3) -> tuple[list[str], ...]:
    """Property names for each of ATTRIBUTES. A file has all red SH coefficients first; `sh_rest` has triples."""
    count = sh_rest_count(sh_degree)
    return (
        ["x", "y", "z"],
        numbered("rot_", 4),
        numbered("scale_", scale_count),
        ["opacity"],
        numbered("f_dc_", 3),
        [f"f_rest_{colour * count + index}" for index in range(count) for colour in range(3)],
    )


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{index}" for index in range(count)]


def sh_degree_of(rest_columns: int) -> int:
    if rest_columns not in _SH_DEGREES:
        raise InputError(f"has {rest_columns} f_rest properties; SH degrees 0 to 4 have 0, 9, 24, 45 or 72")
    return _SH_DEGREES[rest_columns]


def bind_columns(dtype: np.dtype[Any], notify: Notify) -> Columns:
    names = dtype.names or ()
    file_names = _by_usual_name(names)
    sh_degree = sh_degree_of(sum(re.fullmatch(r"f_rest_\d+", name) is not None for name in file_names))
    wanted = attribute_names(sh_degree, 3 if "scale_2" in file_names else 2)
    has_byte_colours = "f_dc_0" not in file_names and all(
        name in file_names and dtype[file_names[name]] == np.uint8 for name in _BYTE_COLOURS
    )
    if has_byte_colours:
        wanted = (*wanted[:4], _BYTE_COLOURS, wanted[5])
    _require([name for group in wanted for name in group], file_names)
    attributes = tuple([file_names[name] for name in group] for group in wanted)
    bound = [name for group in attributes for name in group]
    colours = attributes[4] if has_byte_colours else []
    if integers := [name for name in bound if dtype[name].kind != "f" and name not in colours]:
        raise InputError(
            f"{some_of(integers)} must be float or double, not {dtype[integers[0]].name}; "
            "if the values are half floats, declare them as 'half' in the header"
        )
    if any(name.startswith(_CLOUDCOMPARE_PREFIX) for name in bound):
        notify(f"properties such as {_CLOUDCOMPARE_PREFIX}opacity are read, and written back, without their prefix")
    if has_byte_colours:
        notify("red, green and blue are read, and written back, as f_dc")
    return Columns(attributes, sh_degree, [name for name in names if name not in bound], has_byte_colours)


def _by_usual_name(names: tuple[str, ...]) -> dict[str, str]:
    file_names: dict[str, str] = {}
    for name in names:
        usual = name.removeprefix(_CLOUDCOMPARE_PREFIX)
        if usual != name and usual in names:
            continue
        if match := _NUMBERED.fullmatch(usual):
            usual = match[1] + match[2]
        if usual in file_names:
            raise InputError(f"properties {file_names[usual]} and {name} both stand for {usual}")
        file_names[usual] = name
    return file_names


def _require(wanted: list[str], present: dict[str, str]) -> None:
    missing = [name for name in wanted if name not in present]
    if {"opacity", "scale_0", "rot_0"} <= set(missing) and "x" in present:
        raise InputError("is a plain point cloud or mesh, not a Gaussian splat: it has no opacity, scale_* or rot_*")
    if missing:
        raise InputError(f"is not a complete Gaussian splat: it lacks {some_of(missing, 8)}")
