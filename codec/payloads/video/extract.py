"""The HEVC streams inside a payload, for other tools to decode."""

from gsseq.codec.payloads.interface import Payload
from gsseq.codec.payloads.video.layouts import slots
from gsseq.codec.payloads.video.syntax import parse_payload


def extract(payload: Payload) -> dict[str, bytes]:
    """Annex B streams by file suffix, such as "-position-high.hevc". A constant attribute has none."""
    parsed = parse_payload(payload)
    return {
        f"-{slot.name}.hevc": bytes(video.hevc_stream)
        for slot, video in zip(slots(parsed.layout, parsed.coded_sh_degree), parsed.videos, strict=True)
        if video.hevc_stream
    }
