"""An untrusted HEVC byte stream to pictures. FFmpeg sees it only once its sizes are known to be right."""

from collections.abc import Iterator

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.syntax import SyntaxReader
from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.video.hevc import PictureFormat, Samples, load_pyav

_START_CODE = b"\0\0\1"
_VPS, _SPS, _PPS = 32, 33, 34
_TRAIL_R, _IDR_W_RADL, _IDR_N_LP = 1, 19, 20
_UE = 0  # In place of a length: an Exp-Golomb code.
# The fields that are checked end well within this many bytes of a valid parameter set.
_SPS_PREFIX_BYTES = 48


def _nal_units(stream: bytes, count: int) -> list[bytes]:
    """Exactly `count` NAL units, without their start codes (V.3)."""
    if stream.count(_START_CODE) != count:
        raise StreamError(f"an HEVC stream has {stream.count(_START_CODE)} NAL units and should have {count}")
    before, *units = (part.rstrip(b"\0") for part in stream.split(_START_CODE))
    if before:
        raise StreamError("an HEVC stream does not begin with a start code")
    return units


def _check_unit_headers(units: list[bytes]) -> None:
    """One of each parameter set, an IDR picture, then trailing pictures, all in the lowest layer (V.3)."""
    leading = ((_VPS,), (_SPS,), (_PPS,), (_IDR_W_RADL, _IDR_N_LP))
    for number, unit in enumerate(units):
        types = leading[number] if number < len(leading) else (_TRAIL_R,)
        if len(unit) < 3 or unit[:2] not in [bytes((nal_unit_type << 1, 1)) for nal_unit_type in types]:
            raise StreamError(f"NAL unit {number} of an HEVC stream is not of the type that belongs there")


def _required_fields(form: PictureFormat) -> list[tuple[str, int, int | None]]:
    """The name, length and required value (None for any) of the leading fields of a sequence parameter set."""
    has_chroma = form.plane_count == 3
    return [
        ("sps_video_parameter_set_id", 4, None),
        ("sps_max_sub_layers_minus1", 3, 0),
        ("sps_temporal_id_nesting_flag", 1, None),
        ("profile_tier_level", 96, None),
        ("sps_seq_parameter_set_id", _UE, 0),
        ("chroma_format_idc", _UE, 3 if has_chroma else 0),
        *([("separate_colour_plane_flag", 1, 0)] if has_chroma else []),
        ("pic_width_in_luma_samples", _UE, form.side),
        ("pic_height_in_luma_samples", _UE, form.side),
        ("conformance_window_flag", 1, 0),
        ("bit_depth_luma_minus8", _UE, form.bit_depth - 8),
        ("bit_depth_chroma_minus8", _UE, form.bit_depth - 8),
    ]


def _check_sequence_parameters(unit: bytes, form: PictureFormat) -> None:
    """The picture size and format that FFmpeg would allocate for (V.3)."""
    prefix = unit[2:_SPS_PREFIX_BYTES]
    if b"\0\0\0" in prefix or b"\0\0\2" in prefix:
        raise StreamError("an HEVC sequence parameter set lacks an emulation prevention byte")
    reader = SyntaxReader(prefix.replace(b"\0\0\3", b"\0\0"))
    for name, length, required in _required_fields(form):
        value = reader.ue(name) if length == _UE else reader.u(length, name)
        if required is not None and value != required:
            raise StreamError(f"an HEVC stream has {name} = {value} and should have {required}")


def _access_units(stream: Payload, form: PictureFormat, picture_count: int) -> list[bytes]:
    """The checked bytes of each picture; the first has the parameter sets in front (V.3)."""
    units = _nal_units(bytes(stream), 3 + picture_count)
    _check_unit_headers(units)
    _check_sequence_parameters(units[1], form)
    framed = [_START_CODE + unit for unit in units]
    return [b"".join(framed[:4]), *framed[4:]]


def _pictures(access_units: list[bytes], form: PictureFormat) -> Iterator[Samples]:
    av = load_pyav()
    decoder = av.CodecContext.create("hevc", "r")
    decoder.thread_count = 1
    decoder.options = {"err_detect": "explode"}
    try:
        for access_unit in access_units:
            # A packet made from bytes would borrow them, without the zero padding that FFmpeg reads past the end.
            packet = av.Packet(len(access_unit))
            packet.update(access_unit)
            frames = decoder.decode(packet)
            if len(frames) != 1 or frames[0].is_corrupt:
                raise StreamError("an HEVC picture is damaged, or is not output as soon as it is decoded")
            yield np.stack(form.planes_of(frames[0]))
    except av.FFmpegError as error:
        raise StreamError(f"an HEVC stream cannot be decoded: {error.strerror}") from error


def decode_hevc(stream: Payload, form: PictureFormat, picture_count: int) -> Iterator[Samples]:
    """The stream's (plane_count, side, side) pictures, each decoded when it is asked for (V.3)."""
    return _pictures(_access_units(stream, form, picture_count), form)
