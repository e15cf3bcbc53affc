import gzip
import struct

import numpy as np
import pytest
from scenes import random_frame
from splat_files import INTEROP, assert_close, damaged_copies, needs_interop

from gsseq.bitstream.errors import InputError, StreamError
from gsseq.codec.formats.reading import read_frame
from gsseq.codec.payloads.lgsc.decoder import decode
from gsseq.codec.payloads.lgsc.encoder import encode

COARSE = {"positions": 2e-5, "rotations": 0.012, "scales": 0.008, "alphas": 0.006, "sh_dc": 0.012}
FINE = {"positions": 5e-6, "rotations": 0.001, "scales": 0.0005, "alphas": 0.0004, "sh_dc": 0.001}
PRECISION = {1: COARSE | {"sh_rest": 0.09}, 2: COARSE | {"sh_rest": 0.045}, 3: FINE | {"sh_rest": 0.012}}
PAYLOAD = encode(random_frame(20, 1), 3)[0]


def inflated_chunks(data):
    chunks = []
    while data:
        end = 4 + int.from_bytes(data[:4], "little")
        chunks.append(gzip.decompress(data[4:end]) if chunks else data[4:end])
        data = data[end:]
    return chunks


def with_bytes(chunk, offset, replacement):
    chunks = [bytearray(part) for part in inflated_chunks(PAYLOAD)]
    chunks[chunk][offset : offset + len(replacement) or None] = replacement
    return b"".join(struct.pack("<I", len(part)) + part for part in (chunks[0], *map(gzip.compress, chunks[1:])))


@pytest.mark.parametrize("sh_degree", range(4))
@pytest.mark.parametrize("quality", PRECISION)
@pytest.mark.parametrize("count", [1, 300])
def test_rows_come_back_in_the_order_given(count, quality, sh_degree):
    frame = random_frame(count, sh_degree)
    payload, order = encode(frame, quality)
    assert sorted(order) == list(range(count))
    assert_close(decode(payload, count, sh_degree), frame.take(order), **PRECISION[quality])


def test_coincident_rows_keep_their_order():
    frame = random_frame(9000, 0)
    frame.positions[:] = np.arange(9000)[:, None] % 2
    assert encode(frame, 1)[1].tolist() == [*range(0, 9000, 2), *range(1, 9000, 2)]


def test_rows_that_would_spoil_a_range_or_clip_are_left_out():
    frame = random_frame(300, 1)
    frame.positions[0, 0], frame.opacities[1], frame.scales[2, 1], frame.sh_dc[3], frame.sh_rest[4] = (
        1e6,
        3e38,
        -31,
        500,
        1.5,
    )
    payload, order = encode(frame, 3)
    assert sorted(order) == list(range(5, 300))
    assert_close(decode(payload, 295, 1), frame.take(order), **PRECISION[3])
    assert len(encode(frame.take(np.array([4])), 3)[1]) == 0


def test_degree_4_is_refused_by_name():
    with pytest.raises(InputError, match="L-GSC holds SH up to degree 3, not degree 4"):
        encode(random_frame(5, 4), 1)
    with pytest.raises(StreamError, match="degree 4"):
        decode(PAYLOAD, 20, 4)


@needs_interop
@pytest.mark.parametrize(("quality", "level"), [(3, 0), (1, 2)])
def test_inflated_chunks_equal_those_of_the_reference_encoder(quality, level):
    payload, _ = encode(read_frame(INTEROP / "leica-1k.ply"), quality)
    assert inflated_chunks(payload) == inflated_chunks((INTEROP / f"leica-1k.level{level}.lgsc").read_bytes())


FAULTS = {
    "cut short": PAYLOAD[:300],
    "chunks call for": PAYLOAD + b"\0",
    "header has 488 bytes": with_bytes(0, 487, b"\0"),
    "21 Gaussians": with_bytes(0, 0, b"\x15"),
    "flags 0x66": with_bytes(0, 13, b"\x66"),
    r"bit depths \[25": with_bytes(0, 5, b"\x19"),
    r"8, 8, 7\]": with_bytes(0, 12, b"\x07"),
    "minimum or maximum": with_bytes(0, 15, struct.pack("<f", np.nan)),
    "exceeds its bit depth": with_bytes(1, 2, b"\x04"),
    "component above 3": with_bytes(2, -2, b"\x04\x00"),
    "gzip": with_bytes(1, 180, b"\0"),
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults(message):
    with pytest.raises(StreamError, match=message):
        decode(memoryview(FAULTS[message]), 20, 1)


def test_the_widest_ranges_stay_finite():
    gaussians = decode(with_bytes(0, 15, struct.pack("<2f", -(2.0**60), 2.0**60) * 59), 20, 3)
    assert all(np.isfinite(array).all() for array in gaussians.arrays())


def test_damage_is_refused_or_leaves_values_finite():
    for payload in damaged_copies(PAYLOAD, 400):
        try:
            gaussians = decode(payload, 20, 3)
        except StreamError:
            continue
        assert np.isfinite(np.concatenate(gaussians.arrays(), axis=None)).all()
