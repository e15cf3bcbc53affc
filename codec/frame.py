"""One frame of a sequence: its Gaussians, and what is needed to write its file again."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from gsseq.codec.gaussians import Gaussians, Rows


@dataclass(frozen=True)
class FileLayout:
    """What a frame's PLY file holds besides per-Gaussian values."""

    padded_sh_degree: int = 0
    """The file has zero bands up to this degree where the frame's own degree is lower."""
    zero_normals: bool = False
    """The file has nx, ny and nz, all zero. Other normals are extra columns."""
    comments: tuple[bytes, ...] = ()
    """Whole `comment` and `obj_info` header lines, without their line endings."""
    other_elements: bytes = b""
    """The elements other than `vertex`, as a binary little-endian PLY file of their own; empty if none."""


@dataclass(frozen=True, eq=False)
class Frame(Gaussians):
    """Gaussians with a file name. Trailing SH bands that are all zero are noted in `layout`, not stored."""

    name: str = ""
    """A relative path with forward slashes."""
    extra_columns: Mapping[str, NDArray[Any]] = field(default_factory=dict)
    """Unknown scalar properties in file order, each (N,) in its own type."""
    layout: FileLayout = FileLayout()
    identities: Rows | None = None
    """(N,) integers, all different, that a Gaussian keeps from frame to frame. A hint that is not coded."""
