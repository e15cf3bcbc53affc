import re
from pathlib import Path

import pytest

from gsseq.tools.evaluation.bd_rate import average_curve, bd_rate

PUBLISHED = Path(__file__).parents[4] / "shared" / "formats" / "paper-results.md"
CURVE = [(1, 30), (2, 36), (4, 41), (8, 45), (16, 48)]


@pytest.mark.skipif(not PUBLISHED.exists(), reason="needs the paper's curves")
def test_the_papers_seven_values():
    text = PUBLISHED.read_text(encoding="utf-8")
    curves = {
        (codec, mode): [tuple(map(float, point.split("/"))) for point in points.split(", ")]
        for codec, mode, points in re.findall(r"^\| ([\w-]+)[ *]*\| (.+?) \| (\d.+?) \|$", text, re.MULTILINE)
    }
    expected = re.findall(r"([\w-]+) (-\d+\.\d\d)[, ]", text)
    assert len(expected) == 6
    for codec, percent in expected:
        assert bd_rate(curves[codec, "per frame"], curves[codec, "GoF 30"]) == pytest.approx(float(percent), abs=0.05)
    dynamic = bd_rate(curves["D-FCGS", "GoF 10, then 5"], curves["D-GPCC", "GoF 10, then 5"])
    assert dynamic == pytest.approx(float(re.search(r"gives (\S+) for D-GPCC", text)[1]), abs=0.05)


@pytest.mark.parametrize("points", [2, 3, 5])
def test_half_the_rate_is_minus_fifty_percent(points):
    curve = CURVE[:points]
    assert bd_rate(curve, [(rate / 2, psnr) for rate, psnr in reversed(curve)]) == pytest.approx(-50)


def test_points_that_nearly_coincide_count_as_one():
    anchor = [(2, 40), (8, 50)]
    assert bd_rate(anchor, [(0.9, 39.99), (1.1, 40.01), (4, 50)]) == pytest.approx(-50)


def test_no_shared_interval_has_no_value():
    assert bd_rate(CURVE, [(1, 48), (2, 60)]) is None
    assert bd_rate(CURVE, [(1, 40), (2, 40.1)]) is None
    assert bd_rate(CURVE, []) is None


def test_average_pairs_points_by_rate():
    assert average_curve([[(1, 30), (3, 40)], [(7, 50), (3, 32)]]) == [(2, 31), (5, 45)]
    assert average_curve([CURVE, CURVE[:2]]) == []
