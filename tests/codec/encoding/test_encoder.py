import weakref
from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame, tracked_frames, untracked_frames, write_frames
from streams import assert_same_frames, byte_counts, decoded, encoded

from gsseq.codec import InputError, UsageError, Writer, decode, encode
from gsseq.codec.encoding import inputs
from gsseq.codec.payloads import registry
from gsseq.codec.payloads.interface import GroupData


def test_a_gof_may_exceed_256_frames_at_a_few_bytes_each(exact):
    frames = untracked_frames([2] * 300, sh_degree=0)
    stream = encoded(frames, codec=exact, gof=300, keep_order=True)
    assert_same_frames(decoded(stream), frames)
    assert byte_counts(stream)["gof_header"] < 2 * 300


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_streaming_codec_never_has_a_whole_gof_in_memory(tmp_path, monkeypatch, jobs):
    loaded, alive = [], []

    def read_frame(*arguments, real=inputs.read_frame):
        frame = real(*arguments)
        loaded.append(weakref.ref(frame.positions))
        return frame

    def encode_nothing(frames, settings):
        orders = []
        for frame in frames:
            alive.append(sum(reference() is not None for reference in loaded))
            orders.append(np.arange(len(frame)))
        return GroupData([], "I" * len(orders), []), orders

    monkeypatch.setattr(inputs, "read_frame", read_frame)
    monkeypatch.setattr(registry, "BUILT_IN", (replace(registry.DEFAULT, encoder=lambda: encode_nothing),))
    encoded(write_frames(tracked_frames(20), tmp_path), jobs=jobs)
    assert len(loaded) == 20
    assert max(alive) <= jobs + 2


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"codec": "zip"}, "no codec 'zip'"),
        ({"codec": "gpcc", "quality": 2.5}, "whole number from 1 to 5"),
        ({"quality": float("nan")}, "from 1 to 9"),
        ({"gof": 0}, "--gof"),
        ({"gof": 65536}, "--gof"),
        ({"fps": 0}, "--fps"),
        ({"jobs": 0}, "--jobs"),
        ({"quality": 3, "size": 1000}, "only one"),
        ({"codec": "spz", "psnr": 40}, "works with chain"),
        ({"lossless": True, "codec": "spz"}, "cannot be combined"),
        ({"lossless": True, "quality": 3}, "no choice"),
    ],
)
def test_bad_options_are_refused(options, complaint):
    with pytest.raises(UsageError, match=complaint):
        encoded(tracked_frames(1), **options)


def test_a_misspelt_keyword_is_not_ignored():
    with pytest.raises(TypeError, match="qualty"):
        encoded(tracked_frames(1), qualty=3)


def test_the_writer_copies_frames_and_writes_what_encode_writes(tmp_path, exact):
    frames, live = tracked_frames(5), random_frame(name="")
    with Writer(tmp_path / "seq.bin", codec=exact, gof=2) as writer:
        for frame in frames:
            live.positions[:] = frame.positions
            writer.write(live)
        assert not (tmp_path / "seq.bin").exists()
    unnamed = [replace(frame, name="") for frame in frames]
    assert (tmp_path / "seq.bin").read_bytes() == encoded(unnamed, codec=exact, gof=2)
    assert writer.close().stream_bytes == (tmp_path / "seq.bin").stat().st_size
    with pytest.raises(UsageError, match="closed"):
        writer.write(live)


def test_the_writer_refuses_bad_frames_and_goes_on(tmp_path, exact):
    frame = random_frame()
    with Writer(tmp_path / "seq.bin", codec=exact) as writer:
        writer.write(frame)
        for bad, complaint in [
            (frame, "earlier frame"),
            (replace(frame, name="../x.ply"), "inside its folder"),
            (replace(frame, name="b.ply", rotations=frame.rotations[1:]), r"rotations has shape \(299, 4\)"),
        ]:
            with pytest.raises(InputError, match=complaint):
                writer.write(bad)
    assert len(list(decode(tmp_path / "seq.bin"))) == 1


def test_a_failure_leaves_the_older_stream_and_nothing_else(tmp_path, exact):
    def interrupted():
        yield from tracked_frames(5)
        raise KeyboardInterrupt

    (tmp_path / "seq.bin").write_bytes(b"older")
    with pytest.raises(KeyboardInterrupt):
        encode(interrupted(), tmp_path / "seq.bin", codec=exact, gof=2)
    with pytest.raises(KeyboardInterrupt), Writer(tmp_path / "seq.bin", codec=exact, gof=2) as writer:
        for frame in interrupted():
            writer.write(frame)
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("seq.bin", b"older")]


def test_metadata_must_be_text(tmp_path):
    with pytest.raises(UsageError, match="'take' to 7"):
        Writer(tmp_path / "seq.bin", metadata={"take": 7})
    assert not any(tmp_path.iterdir())


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_double_beyond_float32_is_counted_as_infinite(exact):
    notices = []
    encoded([replace(random_frame(2), positions=np.full((2, 3), 1e300))], codec=exact, notify=notices.append)
    assert "2 with NaN or infinite values" in notices[-1]
