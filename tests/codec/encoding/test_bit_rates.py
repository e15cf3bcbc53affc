import io
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hard_takes import ball, named
from streams import encoded

from gsseq.codec import InputError, UsageError, Writer, describe, encode
from gsseq.codec.linking import sequence
from gsseq.codec.viewing import viewer

BASES = [ball(800), ball(1600, 1)]
FRAMES = named(replace(base, positions=base.positions + np.float32(t / 100)) for base in BASES for t in range(4))


def gof_rates(stream):
    info = describe(stream)
    starts = [unit["offset"] for unit in info["units"] if unit["name"] in ("gof_header", "seek_index")]
    return np.diff(starts) * 8 * info["fps"] / [len(gof["frames"]) for gof in info["gofs"]]


@pytest.mark.parametrize("prune", [False, True])
def test_every_gof_stays_within_the_rate_and_the_whole_lands_just_below(prune):
    file = io.BytesIO()
    summary = encode(FRAMES, file, gof=4, bitrate=600_000, prune=prune)
    assert gof_rates(io.BytesIO(file.getvalue())).max() <= 600_000
    assert 0.54 <= summary.mbit_per_second <= 0.6


def test_several_rates_give_a_ladder_with_the_same_gofs(tmp_path):
    summary = encode(FRAMES, tmp_path / "seq.bin", gof=4, bitrate=[600_000, 400_000])
    paths = sorted(tmp_path.iterdir())
    assert [path.name for path in paths] == ["seq-400k.bin", "seq-600k.bin"]
    assert [each.stream_bytes for each in summary.ladder.values()] == [path.stat().st_size for path in paths]
    for path, rate in zip(paths, (400_000, 600_000), strict=True):
        assert gof_rates(path) == pytest.approx([0.94 * rate] * 2, rel=0.06)


def test_a_writer_gives_the_same_stream():
    with Writer(file := io.BytesIO(), gof=4, bitrate=600_000) as writer:
        for frame in FRAMES:
            writer.write(frame)
    assert file.getvalue() == encoded(FRAMES, gof=4, bitrate=600_000)


@pytest.mark.parametrize("target", [{"size": 15_000}, {"psnr": 40}, {"bitrate": [400_000, 900_000]}])
def test_a_gof_is_linked_and_measured_once_however_many_tries_it_takes(target, monkeypatch, tmp_path):
    calls = Counter()
    for module, name in [(sequence, "link"), (viewer, "survey"), (viewer, "choose_views"), (viewer, "Check")]:

        def counted(*arguments, name=name, function=getattr(module, name)):  # noqa: B008
            calls[name] += 1
            return function(*arguments)

        monkeypatch.setattr(module, name, counted)
    encode(FRAMES, tmp_path / "seq.bin", gof=4, jobs=1, **target)
    assert calls.pop("Check") > 2
    assert calls == {"link": 8, "survey": 2, "choose_views": 2}


def test_a_rate_out_of_reach_is_an_error_below_and_a_notice_above(tmp_path):
    with pytest.raises(InputError, match=r"frame_0000.ply: its GoF needs .* more than --bitrate 5k; try --prune"):
        encode(FRAMES, tmp_path / "seq.bin", bitrate=[5000, 1e6])
    assert not list(tmp_path.iterdir())
    encoded(FRAMES[:2], bitrate=1e9, notify=(notices := []).append)
    assert "the closest to --bitrate 1G" in notices[-1]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"bitrate": 1e6, "quality": 3}, "only one of"),
        ({"bitrate": 1e6, "size": 9000}, "only one of"),
        ({"bitrate": 1e6, "codec": "gpcc"}, "works with chain"),
        ({"bitrate": [1e6, 2e6]}, "several streams"),
        ({"bitrate": 0}, "at least 1"),
    ],
)
def test_a_rate_that_cannot_be_meant_is_refused(options, reason):
    with pytest.raises(UsageError, match=reason):
        encoded(FRAMES, **options)
