"""The headerless .splat format: 32 bytes a Gaussian, with no higher SH."""

from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.fitting import fitted
from gsseq.codec.formats.notices import Notify
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import SH_DC_BASIS, Gaussians

_RECORD = np.dtype(
    [("position", "<f4", 3), ("scale", "<f4", 3), ("colour", "u1", 3), ("alpha", "u1"), ("rotation", "u1", 4)]
)


def read_splat(data: bytes) -> Frame:
    if len(data) % _RECORD.itemsize:
        raise InputError(f"a .splat file has {_RECORD.itemsize} bytes a Gaussian, but this one has {len(data):,} bytes")
    records = np.frombuffer(data, _RECORD)
    rotations = records["rotation"].astype(np.float32) - 128
    gaussians = Gaussians(
        records["position"].copy(),
        values.unit_quaternions(rotations) * rotations.any(axis=1, keepdims=True),
        values.log_scales(records["scale"]),
        values.OPACITY_OF_BYTE[records["alpha"]],
        values.sh_dc_of(records["colour"] / 255),
        np.empty((len(records), 0, 3), np.float32),
    )
    return values.as_frame(gaussians)


def write_splat(frame: Frame, file: BinaryIO, notify: Notify) -> None:
    gaussians = fitted(frame, ".splat", 0, notify)
    if np.abs(gaussians.sh_dc).max(initial=0) * SH_DC_BASIS > 0.5 + 1 / 255:
        notify(".splat cannot hold colours outside 0 to 1; they are clipped")
    file.write(values.map_blocks(_records, gaussians)[0].view(np.uint8).data)


def _records(gaussians: Gaussians) -> list[NDArray[Any]]:
    records = np.empty(len(gaussians), _RECORD)
    records["position"] = gaussians.positions
    records["scale"] = np.exp(gaussians.scales.astype(np.float64))
    records["colour"] = values.to_bytes(255 * values.colours_of(gaussians.sh_dc))
    records["alpha"] = values.to_bytes(255 * values.sigmoid(gaussians.opacities))
    records["rotation"] = values.to_bytes(128 * values.unit_quaternions(gaussians.rotations) + 128)
    return [records]
