import pytest

from gsseq.tools.evaluation.bd_rate import average_curve, bd_rate, rate_at, shared_interval

CURVE = [(1, 30), (2, 36), (4, 41), (8, 45), (16, 48)]
# The authors' figures for tracked input, from their results page (wcjj1236/d3dgs-benchmark at 00c7ec6c): the anchor's
# and the test's points in MB a frame and dB, and the BD-rate. A static codec's are per frame and concatenated.
PUBLISHED = {
    "G-PCC": (
        [(4.455, 32.45), (5.926, 40.48), (7.528, 47.65), (9.113, 53.64), (11.431, 59.24)],
        [(1.867, 34.55), (2.222, 42.69), (2.612, 50.19), (2.994, 56.82), (3.384, 64.83)],
        -66.92,
    ),
    "L-GSC": (
        [(7.498, 43.24), (8.119, 45.43), (13.583, 59.73)],
        [(2.077, 43.24), (2.122, 45.43), (3.661, 59.73)],
        -74.75,
    ),
    "HGSC": (
        [(7.386, 27.09), (13.011, 49.93), (16.913, 57.69), (19.44, 63.09)],
        [(2.848, 26.38), (4.071, 48.72), (5.1, 57.42), (5.665, 63.09)],
        -66.37,
    ),
    "SPZ": (
        [(8.252, 32.8), (8.521, 33.92), (8.968, 35.94), (10.043, 42.14), (11.488, 44.57)],
        [(4.215, 32.8), (4.484, 33.92), (4.932, 35.94), (6.005, 42.14), (7.46, 44.57)],
        -43.03,
    ),
    "LGSCV": (
        [(4.689, 32.45), (5.334, 36.75), (5.916, 38.0), (6.781, 41.79), (7.913, 43.9)],
        [(2.661, 34.32), (3.109, 38.62), (3.465, 39.82), (3.934, 44.34), (4.487, 47.17)],
        -46.73,
    ),
    "GSCodec-S": (
        [(5.075, 33.31), (6.225, 37.88), (6.981, 39.0), (8.028, 43.53)],
        [(2.825, 36.93), (3.516, 39.81), (3.899, 41.07), (4.448, 44.83)],
        -51.39,
    ),
    "D-GPCC against D-FCGS": (
        [(1.178, 37.21), (1.248, 37.95), (1.336, 38.65), (2.03, 41.74), (2.239, 42.48), (2.451, 42.99)],
        [(0.728, 33.13), (0.776, 37.45), (0.835, 39.28), (1.034, 43.1), (1.142, 44.77), (1.266, 46.39)],
        -46.2,
    ),
}


@pytest.mark.parametrize(("anchor", "test", "percent"), PUBLISHED.values(), ids=PUBLISHED)
def test_the_papers_values(anchor, test, percent):
    assert bd_rate(anchor, test) == pytest.approx(percent, abs=0.05)


def test_rate_between_points():
    assert rate_at(CURVE, 33) == pytest.approx(2**0.5)
    assert [rate_at(CURVE, 29.9), rate_at(CURVE, 48.1), rate_at([], 40)] == [None] * 3


def test_shared_interval():
    assert shared_interval(CURVE, [(1, 60), (0.5, 40)]) == (40, 48)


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
