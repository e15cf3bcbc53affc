import numpy as np
from scenes import tracked_frames, write_frames

from gsseq.tools.evaluation.enlarging import write_longer, write_tiled
from gsseq.tools.evaluation.sequences import FileSequence

FRAMES = tracked_frames(3, 200)


def enlarged(write, times, folder):
    write(FileSequence(write_frames(FRAMES, folder / "in")), times, folder / "out")
    sequence = FileSequence(folder / "out")
    return list(sequence.frames(range(len(sequence))))


def test_a_longer_sequence_plays_forwards_and_backwards(tmp_path):
    for frame, source in zip(enlarged(write_longer, 2, tmp_path), (0, 1, 2, 1, 0, 1), strict=True):
        np.testing.assert_array_equal(frame.positions, FRAMES[source].positions)


def test_tiles_lie_apart_move_alike_and_differ(tmp_path):
    first, _, last = enlarged(write_tiled, 3, tmp_path)
    middles = first.positions.reshape(3, -1, 3).mean(axis=1)
    assert all(np.abs(middles[one] - middles[one - 1]).max() > 2 for one in range(3))
    motion = np.tile(FRAMES[2].positions - FRAMES[0].positions, (3, 1))
    np.testing.assert_allclose(last.positions - first.positions, motion, atol=1e-6)
    assert len(np.unique(first.sh_dc, axis=0)) == 600
