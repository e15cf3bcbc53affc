import io
from dataclasses import replace

import numpy as np
import pytest
from hard_takes import ball, covered_psnr, fading, named
from scenes import shuffled
from streams import decoded, encoded

from gsseq.codec import InputError, UsageError, describe, encode
from gsseq.codec.frame import FileLayout
from gsseq.codec.gaussians import concatenate
from gsseq.codec.viewing import pruning, refit


def stuffed(frames=3):
    """A drifting ball, with as many Gaussians again hidden inside it. `label` numbers them."""
    outer, inner = ball(1500), ball(1500, 1)
    depths = np.linspace(0.01, 0.5, 1500, dtype=np.float32)[:, None] ** (1 / 3)
    shell = replace(outer, opacities=outer.opacities + 4, scales=outer.scales + np.float32(0.3))
    base = concatenate([shell, replace(inner, positions=inner.positions * depths)])
    moved = named(replace(base, positions=base.positions + np.float32(t / 100)) for t in range(frames))
    return [replace(frame, extra_columns={"label": np.arange(3000, dtype=np.uint16)}) for frame in moved]


def test_pruning_drops_hidden_chains_whole_and_keeps_the_picture():
    frames, file = [shuffled(frame, t) for t, frame in enumerate(stuffed())], io.BytesIO()
    summary = encode(frames, file, prune=True, quality=3)
    results = decoded(file.getvalue())
    labels = [set(result.extra_columns["label"].tolist()) for result in results]
    assert labels[0] == labels[1] == labels[2]
    assert sum(label >= 1500 for label in labels[0]) < 150
    assert covered_psnr(frames, results) > summary.psnr - 1.5
    assert summary.psnr == pytest.approx(38.8, abs=1.5)
    assert (summary.input_gaussians, summary.gaussians) == (9000, 3 * len(labels[0]))
    assert describe(io.BytesIO(file.getvalue()))["metadata"]["input_gaussians"] == "9000"
    assert len(file.getvalue()) < 0.8 * len(encoded(frames, quality=3))


@pytest.mark.parametrize("codec", ["chain", "gpcc", "dgpcc", "spz"])
def test_a_budget_holds_in_every_frame_with_any_lossy_codec(codec):
    frames = stuffed(2)
    results = decoded(encoded(frames, codec=codec, max_gaussians=1400))
    assert [len(result) for result in results] == [1400, 1400]
    assert max(result.extra_columns["label"].max() for result in results) < 1500


def test_a_budget_holds_where_counts_vary_and_rows_are_broken():
    frames = named(frame.take(np.flatnonzero(frame.opacities > -4)) for frame in fading(5))
    frames[2].positions[:40] = np.nan
    assert max(map(len, frames)) > 2000
    assert 900 < max(map(len, decoded(encoded(frames, max_gaussians=1000)))) <= 1000


def test_a_budget_that_is_met_changes_nothing():
    frames = named([ball(300)] * 2)
    assert encoded(frames, max_gaussians=300) == encoded(frames)


def test_the_refit_wins_back_some_of_what_was_dropped(monkeypatch):
    frames = [ball(3000)]
    fitted = covered_psnr(frames, decoded(encoded(frames, max_gaussians=1800)))
    monkeypatch.setattr(refit, "_RATES", 0 * refit._RATES)
    assert fitted > covered_psnr(frames, decoded(encoded(frames, max_gaussians=1800))) + 1.5


def test_pruning_that_does_not_pay_is_undone(monkeypatch):
    frames = [ball(1000)]
    monkeypatch.setattr(pruning, "_WORTH", 1e4)
    assert encoded(frames, prune=True) == encoded(frames)


def test_the_job_count_changes_no_byte_of_a_pruned_stream():
    frames = stuffed(2)
    assert encoded(frames, prune=True, jobs=1) == encoded(frames, prune=True, jobs=3)


@pytest.mark.parametrize("degree", [0, 1])
def test_a_lower_degree_keeps_more_of_the_picture_than_cutting_bands_does(degree):
    frame = ball(3000, sh_degree=3)
    frames = [replace(frame, opacities=frame.opacities + 4, scales=frame.scales + np.float32(0.3))]
    (result,) = decoded(encoded(frames, sh_degree=degree, quality=7))
    assert (result.sh_degree, len(result)) == (degree, 3000)
    assert covered_psnr(frames, [result]) > covered_psnr(frames, [frames[0].with_sh_degree(degree)]) + 0.5


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"prune": True, "keep_order": True}, "lose their numbers"),
        ({"max_gaussians": 5, "keep_order": True}, "lose their numbers"),
        ({"prune": True, "lossless": True}, "changes nothing"),
        ({"sh_degree": 0, "lossless": True}, "changes nothing"),
        ({"prune": True, "effort": "fast"}, "needs pictures"),
        ({"prune": True, "codec": "gpcc"}, "use --max-gaussians"),
        ({"sh_degree": 5}, "from 0 to 4"),
        ({"max_gaussians": 0}, "from 1 up"),
    ],
)
def test_options_that_contradict_each_other_are_refused_with_the_reason(options, reason):
    with pytest.raises(UsageError, match=reason):
        encoded([ball(10)], **options)


def test_rows_that_faces_refer_to_are_not_pruned():
    header = (
        b"ply\nformat binary_little_endian 1.0\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
    )
    layout = FileLayout(other_elements=header + b"\x03" + np.int32([0, 1, 2]).tobytes())
    with pytest.raises(InputError, match="may refer to rows"):
        encoded([replace(ball(10), layout=layout)], prune=True)
