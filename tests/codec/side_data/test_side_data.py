from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from scenes import frame_name, random_frame, tracked_frames, untracked_frames
from streams import assert_same_frames, byte_counts, decoded, encoded, stream_of, units_of

from gsseq.bitstream.units import UnitType
from gsseq.codec import InputError, StreamError
from gsseq.codec.frame import FileLayout
from gsseq.codec.side_data.columns import COLUMN_TYPES


def with_columns(frames, make):
    return [replace(frame, extra_columns=make(frame)) for frame in frames]


def busy_frames():
    """Every kind of side data, changing from frame to frame."""
    rng = np.random.default_rng(0)
    frames = untracked_frames((40, 40, 0, 1, 35, 35))
    for frame in frames:
        frame.sh_dc[:3] = np.frombuffer(b"\x01\x02\xc3\xff", np.float32)
        frame.positions[5:6] = 1e9
    frames[4] = replace(frames[4], scales=frames[4].scales[:, :2].copy())
    frames[1] = replace(frames[1], layout=FileLayout(3, True, (b"comment \xff", b"obj_info"), b"other"))
    columns = lambda frame: {t.name: np.frombuffer(rng.bytes(len(frame) * t.itemsize), t) for t in COLUMN_TYPES}  # noqa: E731
    return [*with_columns(frames[:5], columns), frames[5]]


def test_all_side_data_comes_back_bit_for_bit_also_after_a_seek(exact):
    frames = busy_frames()
    stream = encoded(frames, codec=exact, keep_order=True, slice_size=60)
    assert_same_frames(decoded(stream), frames)
    assert_same_frames(decoded(stream, slice(4, None)), frames[4:])


def test_columns_stay_with_their_gaussians_in_the_codecs_order(exact):
    frames = with_columns(
        untracked_frames(), lambda frame: {"x_again": frame.positions[:, 0], "same": np.uint8([7] * len(frame))}
    )
    notices = []
    for frame in decoded(encoded(frames, codec=exact, notify=notices.append)):
        assert np.array_equal(frame.extra_columns["x_again"], frame.positions[:, 0])
        assert np.all(np.diff(frame.positions[:, 0]) >= 0)
    assert "(x_again, same) are carried exactly in" in notices[-1]
    dropped = encoded(frames, codec=exact, drop_extra_columns=True, notify=notices.append)
    assert not decoded(dropped)[0].extra_columns
    assert notices[-1].endswith("are dropped")


def test_row_numbers_repeats_and_layouts_are_paid_for_once(exact):
    filter_3d = np.random.default_rng(0).random(300, np.float32)
    still = replace(random_frame(), layout=FileLayout(comments=(b"comment up is y",)))
    frames = [replace(still, name=frame_name(number)) for number in range(20)]
    frames = with_columns(frames, lambda frame: {"vertex_id": np.arange(300, dtype=np.int32), "filter_3D": filter_3d})
    one, all_of_them = (byte_counts(encoded(part, codec=exact, keep_order=True)) for part in (frames[:1], frames))
    for kind in ("layout", "row_order", "extra_columns"):
        assert all_of_them[kind] == one[kind]
    assert one["extra_columns"] < filter_3d.nbytes + 60


def test_a_row_number_column_costs_no_more_than_the_order(exact):
    frames = with_columns(untracked_frames(), lambda frame: {"vertex_id": np.arange(len(frame), dtype=np.int32)})
    stream = encoded(frames, codec=exact)
    assert byte_counts(stream)["extra_columns"] < 50
    assert_same_frames(decoded(stream), frames)


def test_keeping_the_order_stays_cheap_when_the_trainer_prunes(exact):
    first = random_frame(3000)
    frames = [replace(first, **vars(first.take(np.arange(7 * t, 3000))), name=frame_name(t)) for t in range(5)]
    stream = encoded(frames, codec=exact, keep_order=True)
    assert_same_frames(decoded(stream), frames)
    assert (
        byte_counts(stream)["row_order"]
        < 1.05 * byte_counts(encoded(frames[:1], codec=exact, keep_order=True))["row_order"]
    )


def test_a_column_that_ply_cannot_hold_is_refused(exact):
    frames = with_columns(tracked_frames(1), lambda frame: {"id": np.arange(len(frame), dtype=np.int64)})
    with pytest.raises(InputError, match=r"frame_0000\.ply: the extra column 'id' \(int64\)"):
        encoded(frames, codec=exact)


def test_damage_behind_a_good_crc_raises_nothing_but_stream_errors():
    rng, survivors = np.random.default_rng(1), 0
    units = [(unit.type, unit.payload) for unit in units_of(encoded(busy_frames(), codec="spz", keep_order=True))]
    targets = [place for place, (unit_type, _) in enumerate(units) if unit_type != UnitType.SLICE]
    for _ in range(400):
        place = rng.choice(targets)
        payload = bytearray(units[place][1])
        payload[rng.integers(min(len(payload), rng.choice([4, 1000])))] ^= 1 << rng.integers(8)
        with suppress(StreamError):
            assert (
                len(decoded(stream_of([*units[:place], (units[place][0], payload), *units[place + 1 :]]), jobs=1)) == 6
            )
            survivors += 1
    assert 0 < survivors < 400
