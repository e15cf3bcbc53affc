import io

import numpy as np
import pytest
import zstandard
from plyfile import PlyData, PlyElement
from scenes import random_frame, shuffled, tracked_frames, untracked_frames

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.syntax import SyntaxWriter
from gsseq.codec.formats.writing import write_frame
from gsseq.codec.frame import Frame
from gsseq.codec.payloads.lossless.decoder import decode
from gsseq.codec.payloads.lossless.encoder import encode
from gsseq.codec.payloads.lossless.float_model import COLUMN_RECORD
from gsseq.codec.payloads.lossless.layout import BLOCK_ROWS, Layout
from gsseq.codec.payloads.lossless.link_encoder import encode_links
from gsseq.codec.workers import Workers


def file_of(frame):
    file = io.BytesIO()
    write_frame(Frame(*frame.arrays()), file)
    return file.getvalue()


def vertices_of(frame):
    return PlyData.read(io.BytesIO(file_of(frame)), mmap=False)["vertex"].data


def ply_of(vertices, before=(), after=(), **options):
    file = io.BytesIO()
    PlyData([*before, PlyElement.describe(vertices, "vertex"), *after], **options).write(file)
    return file.getvalue()


def decoded(payloads, sizes, wanted=None, jobs=1):
    return list(decode(payloads, sizes, range(len(sizes)) if wanted is None else wanted, Workers(jobs)))


def round_trip(files):
    """Checks that the files come back, and returns the size of each payload."""
    payloads = encode(iter(files), Workers())
    assert decoded(payloads, [len(file) for file in files]) == files
    return [len(payload) for payload in payloads]


def test_tracked_frames_cost_little_and_steady_motion_less():
    files = [file_of(frame) for frame in tracked_frames(3, 2000)]
    first, second, third = round_trip(files)
    assert first < len(zstandard.compress(files[0]))
    assert second < 0.06 * first
    assert third < 0.5 * second


def test_shuffling_costs_only_the_permutation():
    frames = tracked_frames(3, 2000)
    ordered = round_trip([file_of(frame) for frame in frames])
    mixed = round_trip([file_of(shuffled(frame, seed)) for seed, frame in enumerate(frames)])
    assert mixed[2] - ordered[2] < 2000 * (np.log2(2000) + 1.5) / 8


def test_births_deaths_and_cuts():
    frame = random_frame(900)
    frames = [frame.take(np.arange(600)), frame.take(np.delete(np.arange(700), np.s_[::7])), *untracked_frames()]
    sizes = round_trip([file_of(each) for each in frames])
    assert sizes[1] < 0.25 * sizes[0]


def retyped(vertices, type_of):
    names = vertices.dtype.names[::-1]
    result = np.empty(len(vertices), [("label", "u1"), *((name, type_of(name)) for name in names), ("id", "i2")])
    result["label"], result["id"] = 7, np.arange(len(vertices))
    for name in names:
        result[name] = vertices[name]
    return result


FACES = PlyElement.describe(np.array([([0, 1, 2],)], [("vertex_indices", "i4", 3)]), "face")
CAMERA = PlyElement.describe(np.ones(2, [("focal", "f8")]), "camera")
DIALECTS = {
    "big-endian": lambda rows: ply_of(rows, byte_order=">"),
    "unaligned and reordered": lambda rows: ply_of(retyped(rows, lambda name: "f4")),
    "double positions": lambda rows: ply_of(retyped(rows, lambda name: "f8" if name in "xyz" else "f4")),
    "other elements": lambda rows: ply_of(rows, [CAMERA], [FACES], comments=["a comment"]),
    "trailing bytes": lambda rows: ply_of(rows) + b"\0\xfftrailer",
    "not a splat": lambda rows: ply_of(rows).replace(b"float opacity", b"float density"),
    "two scales": lambda rows: ply_of(rows).replace(b"float scale_2", b"float unknown"),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_binary_dialects_are_predicted(dialect):
    sizes = round_trip([DIALECTS[dialect](vertices_of(frame)) for frame in tracked_frames(3, 500)])
    assert sizes[2] < 0.2 * sizes[0]


def test_any_mixture_of_files_comes_back():
    rows = vertices_of(random_frame(200))
    plain = ply_of(rows)
    others = [b"", b"not a PLY file", plain[:-5], ply_of(rows[:0]), ply_of(rows[:1]), ply_of(rows, text=True)]
    others += [ply_of(rows, [FACES]), file_of(random_frame(200, 2)), *(make(rows) for make in DIALECTS.values())]
    round_trip([file for other in others for file in (plain, plain, other)])


@pytest.mark.parametrize("share", [0.02, 0.2])
def test_every_kind_of_float_comes_back(share):
    rng = np.random.default_rng(0)
    special = np.uint32([0, 1, 0x007FFFFF, 0x00800000, 0x7F7FFFFF, 0x7F800000, 0x7F800001, 0x7FC12345, 0x7FFFFFFF])
    files = []
    for frame in tracked_frames(4, 1000):
        words = (rows := vertices_of(frame)).view(np.uint32)
        odd = np.concatenate([special, special | 1 << 31, rng.integers(0, 1 << 32, 300, np.uint32)])
        places = rng.random(len(words)) < share
        words[places] = rng.choice(odd, places.sum()) ^ (rng.random(places.sum()) < 0.5) * rng.integers(
            0, 1 << 23, places.sum()
        )
        files.append(ply_of(rows))
    sizes = round_trip(files)
    # Smaller than plain zstd, so it was the float coder that brought them back.
    assert all(size < len(zstandard.compress(file)) for size, file in zip(sizes[1:], files[1:], strict=True))


@pytest.mark.parametrize("size", [1e-44, 1e-38, 1e37])
def test_columns_at_the_ends_of_the_float_range(size):
    rng = np.random.default_rng(0)
    tables = [np.float32(rng.normal(0, 1, (1000, 3)) * [1, 1, size]).view("f4,f4,f4").ravel() for _ in range(3)]
    round_trip([ply_of(table) for table in tables])


def test_values_that_were_quantised_are_no_larger_than_under_zstd():
    rows = vertices_of(random_frame(3000))
    rows.view(np.float32)[:] = np.round(rows.view(np.float32) * 41) / 41
    file = ply_of(rows)
    assert round_trip([file])[0] <= len(zstandard.compress(file)) + 16


def test_blocks_do_not_depend_on_the_job_count():
    table = np.random.default_rng(0).normal(0, 1, (BLOCK_ROWS + 9, 2)).astype(np.float32)
    files = [ply_of((table + shift).view("f4,f4").ravel()) for shift in (0, 0.001)]
    payloads = encode(files, Workers(2))
    assert payloads == encode(files, Workers(1))
    assert decoded(payloads, [len(file) for file in files], jobs=2) == files


def test_a_range_of_frames():
    files = [file_of(frame) for frame in tracked_frames(5)]
    payloads, sizes = encode(files, Workers()), [len(file) for file in files]
    assert decoded(payloads, sizes, range(2, 4)) == files[2:4]
    assert decoded(payloads, sizes, range(0)) == []


def one_row_payload(offset=0, step=127, centre=0, first_input=0, source=-1, row_count=1):
    """A file of one float. Its empty block decodes to a residual of 0."""
    record = np.zeros(1, COLUMN_RECORD)
    record["offset"], record["predictors"] = offset, (step, centre, (first_input, 0, 0), (0, 0, 0))
    sections = [zstandard.compress(record.tobytes()), encode_links(np.int32([source])), b""]
    syntax = SyntaxWriter()
    Layout(row_count=row_count, row_size=4, float_count=1).write(syntax)
    for section in sections:
        syntax.ue(len(section))
    return syntax.to_bytes() + b"".join(sections)


def test_a_bucket_is_a_value_in_steps():
    assert decoded([one_row_payload(step=125, centre=13)], [4]) == [np.array(3.25, "<f4").tobytes()]


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"offset": 1}, "end of a row"),
        ({"step": 0}, "step of 0"),
        ({"first_input": 2}, "not yet decoded"),
        ({"source": 0}, "outside the frame before"),
        ({"step": 255, "centre": 2}, "out of range"),
        ({"row_count": 1 << 30}, "row_count"),
    ],
)
def test_faults_are_named(fault, message):
    with pytest.raises(StreamError, match=message):
        decoded([one_row_payload(**fault)], [4])


def test_damage_gives_an_error_or_files_of_the_right_size():
    files = [DIALECTS["unaligned and reordered"](vertices_of(shuffled(frame))) for frame in tracked_frames(3, 100)]
    payloads, sizes = encode(files, Workers()), [len(file) for file in files]
    rng, refused = np.random.default_rng(0), 0
    for _ in range(300):
        damaged = [bytearray(payload) for payload in payloads]
        victim = damaged[rng.integers(3)]
        victim[int(len(victim) * rng.random() ** 3)] ^= 1 << int(rng.integers(8))
        try:
            assert [len(file) for file in decoded([bytes(payload) for payload in damaged], sizes)] == sizes
        except StreamError:
            refused += 1
    assert refused > 30
    with pytest.raises(StreamError, match="sections"):
        decoded([payloads[0][:-1]], sizes[:1])
