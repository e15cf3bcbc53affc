"""SPZ and L-GSC payloads that the encoder never writes."""

import struct
from collections.abc import Callable
from functools import partial
from typing import Any

from gsseq.bitstream.gof import Gof
from gsseq.codec.payloads.gpcc.fields import section, word
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.writers.container import overwriting, static_gof, with_payload
from gsseq.conformance.generator.writers.foreign import lgsc_payload, spz_payload

_LGSC_HEADER = 4
"""Its offset in the payload."""
_LGSC_HEADER_SIZE = 487


@unusual("Z.3 Z.4 Z.5")
def spz_every_opacity() -> Gof:
    """Random records of degree 4, with all 256 opacities."""
    return static_gof("spz", spz_payload, (256,), (4,))


@unusual(
    "Z.1 Z.3",
    {
        "no fractional bits": {"fractional_bits": 0},
        "23 fractional bits": {"fractional_bits": 23},
        "flags and an extension": {"extension": struct.pack("<3I", 0xADBE0003, 4, 6)},
    },
)
def spz_with(options: dict[str, Any]) -> Gof:
    """Random SPZ records with {}."""
    return static_gof("spz", partial(spz_payload, **options))


@faulty(
    "Z.1 Z.2",
    {
        "a wrong magic": overwriting(0, b"SPZ4"),
        "version 3": overwriting(4, word(3)),
        "four billion points": overwriting(8, word(2**32 - 1)),
        "another SH degree": overwriting(12, b"\1"),
        "24 fractional bits": overwriting(13, b"\x18"),
        "a stream too many": overwriting(15, b"\6"),
        "a table inside the header": overwriting(16, word(16)),
        "a wrong raw_size": overwriting(40, word(2**31)),
        "a short header": lambda payload: payload[:24],
        "a byte too many": lambda payload: payload + b"\0",
    },
)
def spz_payload_with(edit: Callable[[bytes], bytes]) -> Gof:
    """An SPZ payload has {}."""
    return with_payload(static_gof("spz", spz_payload), edit)


@unusual(
    "Q.1 Q.2 Q.3 Q.4 Q.5",
    {
        "the fewest bits": {"bits": (1, 1, 2, 1, 1, 1)},
        "the most bits": {"bits": (24,) * 6},
        "huge limits": {"limit": 2.0**60},
    },
)
def lgsc_with(options: dict[str, Any]) -> Gof:
    """Random L-GSC levels with {}. Half of the minima are above their maxima."""
    return static_gof("lgsc", partial(lgsc_payload, **options), sh_degrees=(3,))


@faulty(
    "C.11 Q.1 Q.2",
    {
        "four billion points": overwriting(_LGSC_HEADER, word(2**32 - 1)),
        "a wrong parameter_size": overwriting(_LGSC_HEADER + 4, b"\x0b"),
        "25 bits": overwriting(_LGSC_HEADER + 5, b"\x19"),
        "a level beyond its bits": overwriting(_LGSC_HEADER + 5, b"\x0b"),
        "unequal sh_rest_bits": overwriting(_LGSC_HEADER + 12, b"\x08"),
        "other flags": overwriting(_LGSC_HEADER + 13, b"\x47"),
        "a NaN limit": overwriting(_LGSC_HEADER + 15, b"\xff" * 4),
        "a long header": lambda payload: (
            section(payload[_LGSC_HEADER:][:_LGSC_HEADER_SIZE] + b"\0") + payload[_LGSC_HEADER + _LGSC_HEADER_SIZE :]
        ),
        "a wrong gzip checksum": lambda payload: payload[:-8] + bytes(4) + payload[-4:],
        "chunks missing": lambda payload: payload[: _LGSC_HEADER + _LGSC_HEADER_SIZE],
        "a byte too many": lambda payload: payload + b"\0",
    },
)
def lgsc_payload_with(edit: Callable[[bytes], bytes]) -> Gof:
    """An L-GSC payload has {}."""
    return with_payload(static_gof("lgsc", lgsc_payload), edit)


@faulty("Q.4")
def lgsc_largest() -> Gof:
    """A rotation's largest component is number 4."""
    return static_gof("lgsc", partial(lgsc_payload, largest=4))


@faulty("Q.1")
def lgsc_sh_degree() -> Gof:
    """An L-GSC slice has SH of degree 4."""
    return static_gof("lgsc", lgsc_payload, sh_degrees=(4,))
