"""The payload, the scans and the arithmetic, against the words of spec/video.md. None of this needs PyAV."""

import struct

import numpy as np
import pytest

from gsseq.bitstream.errors import StreamError
from gsseq.codec.payloads.video import gscodec_decoder, lgscv_decoder
from gsseq.codec.payloads.video.layouts import Layout, picture_side, scan
from gsseq.codec.payloads.video.syntax import pack_payload, parse_payload


def constant_video(*minimum):
    return struct.pack(f"<{2 * len(minimum)}fQ", *minimum, *[1] * len(minimum), 0)


MINIMA = [(1, 2, 3), (0.5, 0.25, 0), (4, 5, 6), (7,), (8, 9, 10), (11,), (12, 13, 14)]
COMMON = b"".join(constant_video(*minimum) for minimum in MINIMA)
GSCODEC = b"\1\0" + COMMON


def test_a_payload_written_from_the_spec():
    decoded = gscodec_decoder.decode_static(GSCODEC, 2, 0)
    rows = [array[1].tolist() for array in decoded.arrays()]
    assert rows == [[1.5, 2.25, 3], [7, 4, 5, 6], [8, 9, 10], 11, [12, 13, 14], []]


def test_principal_components_are_summed_as_the_spec_says():
    rng = np.random.default_rng(0)
    mean, components = rng.normal(size=24).astype("<f4"), rng.normal(size=12).astype("<f4")
    basis = rng.integers(-32768, 32768, (12, 24)).astype("<i2")
    videos = b"".join(constant_video(*components[first::4]) for first in range(4))
    payload = b"\0\2" + mean.tobytes() + basis.tobytes() + COMMON + videos
    expected = mean
    for component, vector in zip(components, basis, strict=True):
        expected = expected + component * (vector / 16384).astype(np.float32)
    decoded = lgscv_decoder.decode(payload, 1, 2)
    np.testing.assert_array_equal(decoded.sh_rest[0], expected.reshape(8, 3))
    assert decoded.rotations[0].tolist() == [4, 5, 6, 7]
    assert pack_payload(parse_payload(payload)) == payload


@pytest.mark.parametrize(
    ("payload", "cause"),
    [
        (b"", "cut short"),
        (GSCODEC[:-1], "cut short"),
        (GSCODEC[:-8] + b"\xff" * 8, "cut short"),
        (GSCODEC + b"\0", "after its last video"),
        (b"\2" + GSCODEC[1:], "unknown layout"),
        (b"\1\5" + COMMON, "coded_sh_degree"),
        (GSCODEC[:2] + struct.pack("<f", np.nan) + GSCODEC[6:], "not finite"),
        (GSCODEC[:2] + struct.pack("<f", -(2.0**81)) + GSCODEC[6:], "exceeds"),
    ],
    ids=range(8),
)
def test_a_faulty_payload_is_refused(payload, cause):
    with pytest.raises(StreamError, match=cause):
        parse_payload(payload)


def test_the_side_is_the_smallest_multiple_of_16_from_32():
    assert [picture_side(count) for count in (1, 257, 1024, 1025)] == [32, 32, 32, 48]


def test_the_lgscv_scan_takes_runs_in_morton_order():
    cells = scan(Layout.LGSCV, 48 * 48)
    runs = [(cell // 48, cell % 48 // 16) for cell in cells[::16]]
    assert runs[:9] == [(0, 0), (0, 1), (1, 0), (1, 1), (0, 2), (1, 2), (2, 0), (2, 1), (3, 0)]
    assert (np.diff(cells.reshape(-1, 16)) == 1).all() and sorted(cells) == list(range(48 * 48))
