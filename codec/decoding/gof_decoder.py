"""Decodes one GoF (C.7)."""

from collections.abc import Iterator
from dataclasses import dataclass

from gsseq.bitstream.errors import InputError, StreamError, located
from gsseq.bitstream.gof import Gof
from gsseq.bitstream.headers import FrameHeader
from gsseq.bitstream.limits import Limits
from gsseq.bitstream.units import UnitType
from gsseq.codec.decoding.needs import check_needs, gof_needs
from gsseq.codec.frame import Frame
from gsseq.codec.payloads.interface import GroupData
from gsseq.codec.payloads.registry import Codec, Kind
from gsseq.codec.side_data.decoder import SideDataDecoder
from gsseq.codec.workers import Workers


@dataclass(frozen=True)
class StoredFile:
    """A frame of a lossless stream."""

    header: FrameHeader
    data: bytes

    @property
    def name(self) -> str:
        return self.header.name


Decoded = Frame | StoredFile


def as_frame(decoded: Decoded) -> Frame:
    if isinstance(decoded, Frame):
        return decoded
    # Imported here to keep the file formats out of the start-up of a lossy decode.
    from gsseq.codec.formats.reading import parse_frame

    try:
        return parse_frame(decoded.data, decoded.name)
    except InputError as error:
        raise StreamError(str(error)) from None


def decode_gof(gof: Gof, codec: Codec, wanted: range, workers: Workers, limits: Limits) -> Iterator[Decoded]:
    """The frames in `wanted`, which is rising, not empty, and counts from the GoF's first frame."""
    with located(str(gof)):
        check_needs(gof_needs(gof.frames, codec), limits)
        if bool(gof.frames[0].file_size) != (codec.kind is Kind.FILES):
            raise StreamError(f"has_file_sizes is wrong for {codec.name}")
        span = range(wanted[0], wanted[-1] + 1)
        if codec.kind is Kind.FILES:
            files = _decode_files(gof, codec, span, workers)
            yield from (file for number, file in zip(span, files, strict=True) if number in wanted)
            return
        side_data = SideDataDecoder(gof, limits)
        frame_types = "".join(frame.frame_type for frame in gof.frames)
        group = GroupData(side_data.codec_counts(), frame_types, gof.slices, gof.frame_units[UnitType.P_FRAME])
        for number, gaussians in zip(span, codec.group_decoder()(group, span, workers), strict=True):
            if number in wanted:
                yield side_data.frame(number, gaussians)


def _decode_files(gof: Gof, codec: Codec, span: range, workers: Workers) -> Iterator[StoredFile]:
    """The first file is in the one slice, and each later one in a P-frame unit (C.7)."""
    p_frames, later = gof.frame_units[UnitType.P_FRAME], range(1, len(gof.frames))
    frame_types = "".join(frame.frame_type for frame in gof.frames)
    if len(gof.slices) != 1 or sorted(p_frames) != list(later) or frame_types != "I" + "P" * len(later):
        raise StreamError("it is not one I-frame in a slice, followed by P-frames that each have a unit")
    if len(gof.slices[0].frame_index) or sum(map(len, gof.frame_units.values())) != len(later):
        raise StreamError("whole files have no frame index and no side data")
    payloads = [gof.slices[0].payload, *(p_frames[number] for number in later)]
    files = codec.decoder()(payloads, [frame.file_size for frame in gof.frames], span, workers)
    for header, data in zip(gof.frames[span.start : span.stop], files, strict=True):
        if len(data) != header.file_size:
            raise StreamError(f"{header.name} decodes to {len(data)} bytes where {header.file_size} are expected")
        yield StoredFile(header, data)
