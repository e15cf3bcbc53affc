"""What must hold whichever payload codec is used."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import frame_name, random_frame, tracked_frames, untracked_frames
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation
from streams import assert_same_frames, decoded, encoded

from gsseq.codec import InputError, codec_names
from gsseq.codec.payloads.registry import codec_named

NEED_CORRESPONDENCE = {"dgpcc", "gscodec-d"}


@pytest.fixture(params=codec_names())
def best(request):
    return {"codec": request.param, "quality": codec_named(request.param).qualities}


def nearest_rows(frame, reference):
    return KDTree(reference.positions).query(frame.positions)[1]


def test_every_gaussian_comes_back_in_its_own_frame(best):
    base = random_frame(200)
    colours = np.float32([[red, green, blue] for red in (-1, 1) for green in (-1, 1) for blue in (-1, 1)])
    frames = [replace(base, sh_dc=np.tile(colour, (200, 1)), name=frame_name(t)) for t, colour in enumerate(colours)]
    options = best | {"gof": 3, "slice_size": 150}
    stream = encoded(frames, **options, jobs=1)
    result = decoded(stream)
    assert [frame.name for frame in result] == [frame.name for frame in frames]
    for frame, colour in zip(result, colours, strict=True):
        assert sorted(nearest_rows(frame, base)) == list(range(200))
        assert np.abs(frame.sh_dc - colour).max() < 0.5
    assert encoded(frames, **options, jobs=3) == stream
    assert_same_frames(decoded(stream, range(2, 7, 2), jobs=3), result[2:7:2])


def test_counts_may_vary_or_the_codec_names_the_frame_and_suggests_chain(best):
    frames = untracked_frames((90, 0, 1, 70, 0, 0, 0, 0, 1))
    if best["codec"] in NEED_CORRESPONDENCE:
        with pytest.raises(InputError, match=r"frame_0001\.ply: .*--codec chain"):
            encoded(frames, **best, gof=4)
    else:
        assert list(map(len, decoded(encoded(frames, **best, gof=4)))) == list(map(len, frames))


def test_order_degrees_columns_and_broken_rows_ride_along(best):
    frames = tracked_frames(4, 200, sh_degree=2)
    frames[1] = replace(frames[1], **vars(frames[1].with_sh_degree(0)))
    frames[2].positions[17, 1] = np.nan
    frames = [replace(frame, extra_columns={"label": np.arange(200, dtype=np.int16)[::-1]}) for frame in frames]
    result = decoded(encoded(frames, **best, keep_order=True))
    assert [frame.sh_degree for frame in result] == [2, 0, 2, 2]
    for frame, original in zip(result, frames, strict=True):
        np.testing.assert_allclose(frame.positions, original.positions, atol=0.02)
        assert np.array_equal(frame.extra_columns["label"], original.extra_columns["label"])
    assert all(
        np.array_equal(ours[17], theirs[17], equal_nan=True)
        for ours, theirs in zip(result[2].arrays(), frames[2].arrays(), strict=True)
    )


def test_2d_gaussians_keep_their_two_scales_and_their_plane(best):
    frames = [replace(frame, scales=frame.scales[:, :2].copy()) for frame in tracked_frames(2, 200)]
    for frame, original in zip(decoded(encoded(frames, **best, keep_order=True)), frames, strict=True):
        assert frame.scales.shape == (200, 2)
        assert np.abs(np.sort(frame.scales) - np.sort(original.scales)).mean() < 0.1
        ours, theirs = (
            Rotation.from_quat(one.rotations, scalar_first=True).apply([0, 0, 1]) for one in (frame, original)
        )
        assert np.quantile(np.abs((ours * theirs).sum(axis=1)), 0.05) > 0.95
