"""The params.npz of Dynamic 3D Gaussians, and of SplaTAM. Each array has a first axis of frames if it changes."""

import struct
import zipfile
from dataclasses import replace
from math import prod
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.models.interface import Reopen
from gsseq.codec.formats.notices import some_of
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.storage.archives import check_zip_member, opened_zip

_WIDTHS = {"means3D": (3,), "unnorm_rotations": (4,), "log_scales": (3, 1), "logit_opacities": (1,), "rgb_colors": (3,)}
_LOCAL_HEADER = struct.Struct("<26xHH")
_CHECKED_BLOCK = 1 << 20


def is_numpy_archive(names: list[str]) -> bool:
    return bool(names) and all(name.endswith(".npy") for name in names)


class ParamsNpz:
    description = "a Dynamic 3D Gaussians model"
    is_continuous = False

    def __init__(self, reopen: Reopen) -> None:
        with reopen() as file, opened_zip(file) as archive:
            if missing := [name for name in _WIDTHS if f"{name}.npy" not in archive.namelist()]:
                raise InputError(
                    f"is a NumPy archive, but lacks the {some_of(missing)} of a Dynamic 3D Gaussians model; "
                    "give other arrays to gsseq.codec.Writer in Python"
                )
            self._arrays = [_Array(archive, name, reopen) for name in _WIDTHS]
        lengths = {array.frame_count for array in self._arrays} - {None}
        if len(lengths) > 1 or 0 in lengths or len({array.rows for array in self._arrays}) > 1:
            raise InputError("its arrays have no frames, or differ in their counts of frames or Gaussians")
        self.frame_count = next(iter(lengths), None) or 1

    @np.errstate(over="ignore", invalid="ignore")
    def frame(self, number: int, count: int) -> Frame:
        positions, rotations, scales, opacities, colours = (array.frame(number) for array in self._arrays)
        rows = len(positions)
        scales, sh_rest = np.broadcast_to(scales, (rows, 3)).copy(), np.empty((rows, 0, 3), np.float32)
        gaussians = Gaussians(positions, rotations, scales, opacities[:, 0], values.sh_dc_of(colours), sh_rest)
        return replace(values.as_frame(gaussians), identities=np.arange(rows))


class _Array:
    """One that is stored plainly stays in the file. A deflated one can only be read whole."""

    def __init__(self, archive: zipfile.ZipFile, name: str, reopen: Reopen) -> None:
        check_zip_member(archive, member := archive.getinfo(f"{name}.npy"))
        self._reopen = reopen
        self._held: NDArray[Any] | None = None
        with archive.open(member) as file:
            shape, is_fortran, self._dtype = _npy_header(file, name)
            header_size = file.tell()
            shape = (*shape, 1) if len(shape) == 1 else shape
            if self._dtype.kind != "f" or len(shape) not in (2, 3) or shape[-1] not in _WIDTHS[name]:
                raise InputError(
                    f"{name} holds {self._dtype.name} of shape {shape}, not {_WIDTHS[name][0]} floats a row"
                )
            if min(shape) < 0 or header_size + prod(shape) * self._dtype.itemsize != member.file_size:
                raise InputError(f"{name} does not hold the values that its shape calls for")
            self.frame_count = shape[0] if len(shape) == 3 else None
            self.rows, self._width = shape[-2:]
            if is_fortran or member.compress_type != zipfile.ZIP_STORED:
                flat = np.frombuffer(file.read(member.file_size), self._dtype)
                self._held = flat.reshape(shape, order="F" if is_fortran else "C")
            while file.read(_CHECKED_BLOCK):  # The library checks the CRC at the end.
                pass
        with reopen() as file:
            file.seek(member.header_offset)
            name_and_extra = sum(_LOCAL_HEADER.unpack(file.read(_LOCAL_HEADER.size)))
            self._offset = file.tell() + name_and_extra + header_size

    def frame(self, number: int) -> Floats:
        if self._held is not None:
            return np.array(self._held[number] if self.frame_count else self._held, np.float32, order="C")
        size = self.rows * self._width * self._dtype.itemsize
        with self._reopen() as file:
            file.seek(self._offset + (number * size if self.frame_count else 0))
            data = file.read(size)
        if len(data) < size:
            raise InputError("the file shrank while it was being read")
        return np.frombuffer(data, self._dtype).reshape(self.rows, self._width).astype(np.float32)


def _npy_header(file: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        return (npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0)(file)
    except (ValueError, SyntaxError, TypeError, TokenError):
        raise InputError(f"{name} is no NumPy array, or a damaged one") from None
