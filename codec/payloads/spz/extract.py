"""A payload as an SPZ file that names its axes, since readers take a file that names none to have PLY's."""

from gsseq.codec.formats.spz import layout
from gsseq.codec.formats.spz.axes import RIGHT_UP_BACK
from gsseq.codec.formats.spz.reader import parse_header
from gsseq.codec.payloads.interface import Payload


def extract(payload: Payload) -> dict[str, bytes]:
    header, tag = parse_header(payload, versions=(4,)), layout.axes_record(RIGHT_UP_BACK)
    table_offset = int.from_bytes(payload[layout.HEADER.size : layout.HEADER.size + 4], "little")
    flags = header.flags & layout.ANTIALIASED | layout.HAS_EXTENSIONS
    start = layout.HEADER.pack(*header._replace(flags=flags))
    start += layout.TABLE_OFFSET.pack(layout.PLAIN_TABLE_OFFSET + len(tag))
    return {".spz": start + tag + payload[table_offset:]}
