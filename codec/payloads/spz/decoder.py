"""Decoder of the `spz` codec."""

from gsseq.bitstream.errors import StreamError
from gsseq.codec.formats.spz.reader import dequantise, parse_header, zstd_arrays
from gsseq.codec.gaussians import Gaussians
from gsseq.codec.payloads.interface import Payload


def decode(payload: Payload, count: int, sh_degree: int, /) -> Gaussians:
    """(Z.1)"""
    header = parse_header(payload, versions=(4,))
    if (header.point_count, header.sh_degree) != (count, sh_degree):
        raise StreamError(
            f"the SPZ payload has {header.point_count} Gaussians of degree {header.sh_degree}, "
            f"but its slice has {count} of degree {sh_degree}"
        )
    return dequantise(header, zstd_arrays(payload, header))
