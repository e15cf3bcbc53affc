import gzip
import io
import struct
from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame
from splat_files import (
    PRECISION,
    assert_close,
    columns_of,
    damaged_copies,
    nearest_rows,
    ply_bytes,
    written,
)

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec.formats.reading import parse_frame
from gsseq.codec.formats.writing import FORMATS, write_frame
from gsseq.codec.frame import FileLayout

packed_formats = pytest.mark.parametrize("format", ["spz", "splat", "compressed-ply", "sog"])


def scene(count=600, sh_degree=0):
    frame = random_frame(count, sh_degree)
    return replace(frame, sh_dc=frame.sh_dc.clip(-1.7, 1.7))


def round_trip(frame, format, notices=None):
    return parse_frame(written(frame, format, notices), "frame" + FORMATS[format])


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("count", [1, 256, 9000])
def test_values_come_back_within_the_formats_precision(format, count):
    frame, notices = scene(count, 0 if format == "splat" else 3), []
    if format == "sog":  # Its palette has room for half of the SH vectors at least.
        frame = replace(frame, sh_rest=frame.sh_rest[np.arange(count) // 2])
    result = round_trip(frame, format, notices)
    assert_close(result, nearest_rows(result, frame), **PRECISION[format])
    assert (len(result), notices) == (count, [])


@pytest.mark.parametrize("format", FORMATS)
def test_an_empty_frame(format):
    assert len(round_trip(scene(0, 2), format)) == 0


@packed_formats
def test_what_is_lost_is_said(format):
    frame, notices = scene(50, 4), []
    frame.positions[0, 0], frame.sh_dc[1], frame.scales[2, 0] = np.nan, np.inf, 1000
    frame.opacities[3], frame.scales[4], frame.rotations[5] = np.inf, -np.inf, 0
    frame.sh_dc[6], frame.sh_rest[7] = 9, 9
    frame = replace(
        frame, scales=frame.scales[:, :2], extra_columns={"id": np.arange(50)}, layout=FileLayout(other_elements=b"ply")
    )
    result = round_trip(frame, format, notices)
    assert len(result) == 47
    assert all(np.isfinite(array).all() for array in result.arrays())
    assert result.scales[:, 2].max() < -5
    said = ["dropped: id", "other than the vertices", "2D Gaussians", "NaN", "zero quaternion"]
    said += [] if format == "sog" else ["clipped"]
    for phrase in said if format == "spz" else [*said, "SH above degree"]:
        assert any(phrase in notice for notice in notices), phrase


def test_spz_widens_its_grid_rather_than_wrap():
    frame = scene()
    frame.positions[0, 0] = 2500
    assert_close(round_trip(frame, "spz"), frame, **PRECISION["spz"] | {"positions": 2**-12})


def test_spz_drops_a_far_outlier_rather_than_spoil_the_rest():
    frame, notices = scene(), []
    frame.positions[0, 0] = 1e6
    assert_close(round_trip(frame, "spz", notices), frame.take(np.arange(1, 600)), **PRECISION["spz"])
    assert "far from the rest" in notices[0]


def test_compressed_ply_gives_a_far_outlier_its_own_chunk():
    frame, notices = scene(), []
    frame.positions[0, 0] = 1e6
    result = round_trip(frame, "compressed-ply", notices)
    visible = result.take(np.flatnonzero(result.opacities > -12))
    assert len(visible) == 600
    assert_close(visible, nearest_rows(visible, frame), **PRECISION["compressed-ply"])
    assert "invisible" in notices[0]


@pytest.mark.parametrize("format", ["ply", "spz", "compressed-ply", "sog"])
def test_the_render_mode_is_kept(format):
    layout = FileLayout(comments=(b"comment SplatRenderMode: mip",))
    assert round_trip(replace(scene(), layout=layout), format).layout == layout
    assert round_trip(scene(), format).layout == FileLayout()


def test_ply_takes_strided_and_read_only_arrays():
    frame = scene(20, 1)
    frame.opacities.flags.writeable = False
    assert written(replace(frame, positions=np.asfortranarray(frame.positions))) == ply_bytes(columns_of(frame))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"layout": FileLayout(comments=(b"comment a\nend_header",))}, "not one comment"),
        ({"layout": FileLayout(other_elements=ply_bytes({"x": np.zeros(1, "f4")}))}, "without vertices"),
        ({"extra_columns": {"opacity": np.zeros(5, "f4")}}, "cannot be named 'opacity'"),
        ({"extra_columns": {"a b": np.zeros(5, "f4")}}, "cannot be named 'a b'"),
        ({"extra_columns": {"id": np.zeros(5, "i8")}}, "no type for extra column id"),
    ],
)
def test_ply_refuses_what_would_break_its_header(change, message):
    with pytest.raises(InputError, match=f"frame_0000.ply: .*{message}"):
        written(replace(scene(5), **change))


def test_an_unknown_format_is_refused():
    with pytest.raises(UsageError, match="ply, spz, splat, compressed-ply"):
        written(scene(), "obj")


@pytest.mark.parametrize("format", FORMATS)
def test_damage_gives_a_frame_or_one_line(format):
    messages = []
    for data in damaged_copies(written(scene(10, 1), format)):
        try:
            parse_frame(data, "frame" + FORMATS[format])
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(message.startswith("frame.") and "\n" not in message for message in messages)


@packed_formats
def test_a_zero_quaternion_does_not_become_visible(format):
    frame = scene(50)
    frame.rotations[::2], frame.opacities[:] = 0, 3
    result = round_trip(frame, format)
    assert np.array_equal(result.opacities == -12, ~nearest_rows(result, frame).rotations.any(axis=1))


@pytest.mark.parametrize("version", [3, 4])
def test_spz_keeps_the_axes_of_ply_and_says_so(version):
    frame, file = replace(scene(1), positions=np.float32([[1, 2, 3]])), io.BytesIO()
    write_frame(frame, file, "spz", **({"spz_version": 3} if version == 3 else {}))
    data = gzip.decompress(file.getvalue()) if version == 3 else file.getvalue()
    assert (data[4], data[14]) == (version, 2)
    assert (data[-12:] if version == 3 else data[32:44]) == struct.pack("<III", 0xADBE0003, 4, 6)
    assert b"".join((4096 * value).to_bytes(3, "little") for value in (1, 2, 3)) in data
    assert_close(parse_frame(file.getvalue(), "a.spz"), frame, **PRECISION["spz"])


@pytest.mark.parametrize(("format", "version"), [("spz", 2), ("ply", 3)])
def test_a_wrong_spz_version_is_refused(format, version):
    with pytest.raises(UsageError, match="is 3 or 4, and goes with --format spz"):
        write_frame(scene(1), io.BytesIO(), format, spz_version=version)


def test_sogs_palette_follows_the_sh_vectors():
    frame, rng = scene(3000, 2), np.random.default_rng(0)
    sh_rest = frame.sh_rest[rng.integers(200, size=3000)] + rng.normal(0, 0.002, frame.sh_rest.shape).astype(np.float32)
    result = round_trip(replace(frame, sh_rest=sh_rest), "sog")
    expected = nearest_rows(result, replace(frame, sh_rest=sh_rest)).sh_rest
    assert len(np.unique(result.sh_rest, axis=0)) <= 2048
    assert (result.sh_rest - expected).std() < 0.1 * expected.std()


def test_an_outlier_does_not_coarsen_sogs_codebooks():
    frame = scene(5000)
    frame.sh_dc[0, 0], frame.scales[1, 0] = 1e6, -70
    result = round_trip(frame, "sog")
    assert (result.sh_dc.max(), result.scales.min()) == (1e6, -70)
    assert_close(result, nearest_rows(result, frame), share=0.99, **PRECISION["sog"])


def test_sog_says_when_its_grid_is_too_coarse():
    frame, notices = scene(), []
    frame.positions[1:] += 20_000
    round_trip(frame, "sog", notices)
    assert "position grid is coarser" in notices[0]
