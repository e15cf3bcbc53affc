"""Files that other implementations wrote."""

from dataclasses import replace

import numpy as np
import pytest
from splat_files import (
    INTEROP,
    assert_close,
    nearest_rows,
    needs_interop,
)

from gsseq.codec.formats.reading import read_frame

pytestmark = needs_interop


@pytest.fixture(scope="module")
def leica():
    return read_frame(INTEROP / "leica.ply")


def test_glb(leica):
    assert_close(read_frame(INTEROP / "leica.glb"), leica)


@pytest.mark.parametrize("name", ["leica.v3.spz", "leica.v4.spz"])
def test_spz(leica, name):
    """splat-transform turned the axes until version 3."""
    expected = replace(leica, scales=leica.scales.clip(-10), sh_dc=leica.sh_dc.clip(-10 / 3, 10 / 3))
    limits = {"positions": 2**-13, "rotations": 0.003, "scales": 0.032, "alphas": 0.002, "sh_dc": 0.014}
    assert_close(read_frame(INTEROP / name, spz_axes="rub"), expected, sh_rest=0.07, **limits)


def test_splat(leica):
    frame = read_frame(INTEROP / "leica.splat")
    expected = nearest_rows(frame, replace(leica, sh_dc=leica.sh_dc.clip(-1.7725, 1.7725)).with_sh_degree(0))
    assert_close(frame, expected, rotations=0.008, alphas=0.002, sh_dc=0.008)


def test_sog(leica):
    frame = read_frame(INTEROP / "leica.sog")
    limits = {"positions": 0.002, "rotations": 0.015, "scales": 0.09, "alphas": 0.004, "sh_dc": 0.04, "sh_rest": 0.02}
    assert_close(frame, nearest_rows(frame, leica), **limits)


def test_compressed_ply(leica):
    frame = read_frame(INTEROP / "leica.compressed.ply")
    assert len(frame) == len(leica)
    # Its grid is coarse enough for a few rows to be matched with a neighbour.
    limits = {
        "positions": 0.012,
        "rotations": 0.003,
        "scales": 0.008,
        "alphas": 0.002,
        "sh_dc": 0.016,
        "sh_rest": 0.016,
    }
    assert_close(frame, nearest_rows(frame, leica), share=0.99, **limits)


@pytest.mark.parametrize("level", [0, 2])
def test_lgsc_is_bit_exact(level):
    frame, expected = (read_frame(INTEROP / f"leica-1k.level{level}.{end}") for end in ("lgsc", "decoded.ply"))
    for one, other in zip(frame.arrays(), expected.arrays(), strict=True):
        assert np.array_equal(one.view(np.uint32), other.view(np.uint32))
