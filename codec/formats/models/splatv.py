"""splaTV's .splatv: Spacetime Gaussians as the texture that its viewer draws from."""

import json
import struct

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.documents import MALFORMED, malformed
from gsseq.codec.formats.models.lifetimes import LifetimeModel
from gsseq.codec.formats.notices import Notify
from gsseq.codec.gaussians import Gaussians

MAGIC = b"Kg\0\0"

_HEADER = struct.Struct("<4xI")
_RECORD = np.dtype(
    [
        ("position", "<f4", 3),
        ("rotation", "<f2", 4),
        ("scale", "<f2", 3),
        ("", "V2"),
        ("colour", "u1", 3),
        ("alpha", "u1"),
        ("motion", "<f2", (3, 3)),
        ("", "V2"),
        ("spin", "<f2", 4),
        ("centre", "<f2"),
        ("width", "<f2"),
    ]
)
_TEXEL_SIZE = 16
_SCALE_ROUNDED_TO_ZERO = 2.0**-25


def read_splatv(data: bytes, notify: Notify) -> LifetimeModel:
    try:
        records = np.frombuffer(_texture(data), _RECORD)
    except (*MALFORMED, struct.error) as error:
        raise malformed(".splatv", error) from None
    records = records[records["alpha"] > 0]  # Padding too.
    is_turned = records["rotation"].any(axis=1) | records["spin"].any(axis=1)
    if not is_turned.all():
        notify(f"{(~is_turned).sum():,} Gaussians with a zero quaternion are left out, as splaTV never draws them")
        records = records[is_turned]
    peak = Gaussians(
        records["position"],
        records["rotation"].astype(np.float32),
        values.log_scales(np.maximum(np.abs(records["scale"], dtype=np.float32), _SCALE_ROUNDED_TO_ZERO)),
        values.OPACITY_OF_BYTE[records["alpha"]],
        values.sh_dc_of(records["colour"] / 255),
        np.empty((len(records), 0, 3), np.float32),
    )
    times = records["centre"], np.abs(records["width"])
    return LifetimeModel("Spacetime Gaussians", values.as_frame(peak), *times, records["motion"], records["spin"])


def _texture(data: bytes) -> memoryview:
    """The chunk of splats. Exporters leave off the padding of its last row."""
    start = _HEADER.size + _HEADER.unpack_from(data)[0]
    for chunk in json.loads(data[_HEADER.size : start]):
        if chunk["type"] == "splat":
            texture = memoryview(data)[start : start + chunk["size"]]
            missing = chunk["size"] - len(texture)
            if missing >= _TEXEL_SIZE * chunk["texwidth"] or len(texture) % _RECORD.itemsize:
                raise InputError(f"is cut short: it has {len(texture):,} of its {chunk['size']:,} bytes of Gaussians")
            return texture
        start += chunk["size"]
    raise InputError("is a .splatv file without Gaussians")
