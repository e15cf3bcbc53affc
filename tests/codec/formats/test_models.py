"""Models that hold time, against their formulas written out for one Gaussian at a time."""

import gzip
import io
import json
import pickle
import struct
import tracemalloc
from dataclasses import replace
from math import exp

import numpy as np
import pytest
from scenes import random_frame
from scipy.special import expit, logit
from splat_files import (
    assert_close,
    assert_same_values,
    columns_of,
    damaged_copies,
    ply_bytes,
    ply_element,
    ply_file,
    zipped,
)

from gsseq.bitstream.errors import InputError, UsageError
from gsseq.codec import decode, decode_to_folder, encode, read_frame
from gsseq.codec.encoding.sources import find_inputs
from gsseq.codec.gaussians import SH_DC_BASIS
from gsseq.tools.evaluation.sequences import open_sequence

COUNT = 200
RNG = np.random.default_rng(5)
PEAK = random_frame(COUNT, 0)
CENTRES = np.linspace(0, 1, COUNT, dtype=np.float32)
LOG_WIDTHS = RNG.normal(-2, 0.4, COUNT).astype(np.float32)
MOTION, SPIN = (RNG.normal(0, 0.3, (COUNT, width)).astype(np.float32) for width in (9, 4))


def numbered(prefix, table):
    return {f"{prefix}{index}": column for index, column in enumerate(table.T)}


def colours(frame):
    return (0.5 + SH_DC_BASIS * frame.sh_dc).astype(np.float32)


SPACETIME = columns_of(PEAK) | numbered("f_dc_", colours(PEAK)) | {"trbf_center": CENTRES, "trbf_scale": LOG_WIDTHS}
SPACETIME |= numbered("motion_", MOTION) | numbered("omega_", SPIN)
FREETIME = columns_of(PEAK) | {"t": CENTRES, "t_scale": LOG_WIDTHS} | numbered("motion_", MOTION[:, :3])
FTGS = columns_of(PEAK) | {"time": CENTRES, "log_duration": LOG_WIDTHS} | numbered("velocity_", MOTION[:, :3])


def evaluated(time, peak=PEAK, centres=CENTRES, widths=None, motion=MOTION, spin=SPIN, sharpness=1.0):
    """The visible Gaussians, and their rows."""
    widths = np.exp(LOG_WIDTHS) if widths is None else widths
    positions, rotations, alphas = peak.positions.copy(), peak.rotations.copy(), expit(peak.opacities.astype(float))
    for row in range(len(peak)):
        age = time - float(centres[row])
        for power, coefficients in enumerate(motion[row].reshape(-1, 3), 1):
            positions[row] += coefficients.astype(float) * age**power
        rotations[row] += spin[row].astype(float) * age
        alphas[row] *= exp(-sharpness * (age / float(widths[row])) ** 2)
    rows = np.flatnonzero(alphas >= 1 / 255)
    return replace(peak, positions=positions, rotations=rotations, opacities=logit(alphas)).take(rows), rows


def assert_frames(frames, expected):
    for frame, (gaussians, rows) in zip(frames, expected, strict=True):
        assert frame.identities.tolist() == list(rows)
        assert_close(frame, gaussians)


@pytest.fixture
def frames_of(tmp_path):
    def frames_of(data, name="model.ply", notices=None, **options):
        (tmp_path / name).write_bytes(data)
        notify = [].append if notices is None else notices.append
        return [item.load(notify) for item in find_inputs([tmp_path / name], notify, **options)]

    return frames_of


def splatv(peak=PEAK):
    """The file with the padding of its texture left off, and the model as rounding has left it."""
    rotations, scales, motion, spin, centres, widths = (
        np.float16(array)
        for array in (
            peak.rotations,
            np.exp(peak.scales),
            MOTION,
            SPIN * peak.rotations.any(1)[:, None],
            CENTRES,
            np.exp(LOG_WIDTHS),
        )
    )
    rgba = np.rint(255 * np.column_stack([colours(peak).clip(0, 1), expit(peak.opacities)])).astype(np.uint8)
    rows = [
        struct.pack(
            "<3f4e3e2x4B9e2x4e2e",
            *peak.positions[n],
            *rotations[n],
            *scales[n],
            *rgba[n],
            *motion[n],
            *spin[n],
            centres[n],
            widths[n],
        )
        for n in range(COUNT)
    ]
    chunks = json.dumps([{"type": "splat", "size": 65536, "texwidth": 4096, "texheight": 1, "cameras": []}]).encode()
    rounded = replace(
        peak,
        rotations=np.float32(rotations),
        scales=np.log(np.float32(scales)),
        opacities=logit(rgba[:, 3] / 255),
        sh_dc=(rgba[:, :3] / 255 - 0.5) / SH_DC_BASIS,
    )
    return struct.pack("<II", 0x674B, len(chunks)) + chunks + b"".join(rows), (rounded, centres, widths, motion, spin)


def moving_frames(count=3):
    steps = [random_frame(COUNT, 0, seed) for seed in range(count)]
    return [replace(PEAK, positions=step.positions, rotations=step.rotations, sh_dc=step.sh_dc) for step in steps]


def params(frames, save=np.savez, **changes):
    arrays = {
        "means3D": np.stack([frame.positions for frame in frames]),
        "rgb_colors": np.stack([colours(frame) for frame in frames]),
        "unnorm_rotations": np.stack([frame.rotations for frame in frames]),
        "logit_opacities": frames[0].opacities[:, None],
        "log_scales": frames[0].scales,
        "cam_m": np.zeros((50, 3)),
    }
    save(file := io.BytesIO(), **{name: array for name, array in (arrays | changes).items() if array is not None})
    return file.getvalue()


def animated_ply(encoding="binary_little_endian", rows=COUNT):
    """The second frame moves in x and grows, by 16-bit codes, and the third turns, by 8-bit codes."""
    codes = np.arange(rows)
    elements = [
        ("vertex", columns_of(PEAK)),
        ("meta_delta_min_1", {"x": np.float32([-1]), "scale_1": np.float32([0.5])}),
        ("meta_delta_max_1", {"x": np.float32([3]), "scale_1": np.float32([0.5])}),
        ("delta_vertex_1", {"x": np.uint16(300 * codes), "scale_1": np.uint16(codes)}),
        ("meta_delta_min_2", {"rot_3": np.float32([0])}),
        ("meta_delta_max_2", {"rot_3": np.float32([0.5])}),
        ("delta_vertex_2", {"rot_3": np.uint8(codes)}),
    ]
    return ply_file(*(ply_element(*element, encoding) for element in elements), encoding=encoding)


MODELS = {
    "model.ply": ply_bytes(SPACETIME),
    "model.splatv": splatv()[0],
    "params.npz": params(moving_frames()),
    "clip.ply": animated_ply(),
}


def test_spacetime_gaussians(frames_of):
    frames = frames_of(ply_bytes(SPACETIME | {"label": np.int32(range(COUNT))}), samples=5)
    assert_frames(frames, [evaluated(number / 5) for number in range(5)])
    assert all(20 < len(frame) < COUNT for frame in frames)
    assert all(list(frame.extra_columns) == ["label"] for frame in frames)
    assert np.array_equal(frames[2].extra_columns["label"], frames[2].identities)


def test_the_default_count_is_stated(frames_of):
    assert len(frames_of(ply_bytes(SPACETIME), notices=(notices := []))) == 50
    assert "4D model (Spacetime Gaussians) over the times 0 to 1; taking 50 frames of it; --samples" in notices[0]


def test_splatv(frames_of):
    data, model = splatv()
    for padding in (0, 65536 - 64 * COUNT):
        assert_frames(
            frames_of(data + bytes(padding), "a.splatv", samples=4), [evaluated(n / 4, *model) for n in range(4)]
        )


def test_splatv_leaves_out_what_its_viewer_cannot_draw(frames_of):
    rotations = PEAK.rotations * (np.arange(COUNT) % 4 > 0)[:, None]
    frames = frames_of(splatv(replace(PEAK, rotations=rotations))[0], "a.splatv", notices := [], samples=3)
    assert all(len(frame) and frame.rotations.any(axis=1).all() for frame in frames)
    assert "50 Gaussians with a zero quaternion are left out" in notices[0]


LINEAR = {"motion": MOTION[:, :3], "spin": 0 * SPIN, "sharpness": 0.5}


def test_freetimegs(frames_of):
    assert_frames(frames_of(ply_bytes(FREETIME), samples=3), [evaluated(time, **LINEAR) for time in (0, 0.5, 1)])


def test_freetimegs_in_seconds_spans_its_centres(frames_of):
    frames = frames_of(ply_bytes(FREETIME | {"t": 2 + 10 * CENTRES}), samples=3)
    for frame, time in zip(frames, (2.1, 7, 11.9), strict=True):
        assert_close(frame, evaluated(time, centres=2 + 10 * CENTRES, **LINEAR)[0])


@pytest.mark.parametrize("use_velocity", [0, 1])
def test_ftgs_follows_its_comments(frames_of, use_velocity):
    comments = ["ftgs_version 1", f"use_velocity {use_velocity}", "min_duration 0.125", "n_frames 3", "by me"]
    frames = frames_of(ply_file(([f"comment {line}" for line in comments], b""), ply_element("vertex", FTGS)))
    model = LINEAR | {"widths": np.exp(LOG_WIDTHS).clip(0.125), "motion": use_velocity * MOTION[:, :3]}
    assert_frames(frames, [evaluated(time, **model) for time in (0, 0.5, 1)])
    assert frames[0].layout.comments == (b"comment by me",)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
@pytest.mark.parametrize("order", "CF")
def test_dynamic_3d_gaussians(frames_of, save, order):
    expected = moving_frames()
    means = np.array([frame.positions for frame in expected], ">f8", order=order)
    frames = frames_of(params(expected, save, means3D=means), "params.npz")
    assert_frames(frames, [(frame, range(COUNT)) for frame in expected])


def test_a_still_params_file_with_round_gaussians(frames_of):
    still = {"means3D": PEAK.positions, "rgb_colors": colours(PEAK), "unnorm_rotations": PEAK.rotations}
    (frame,) = frames_of(params([PEAK], log_scales=PEAK.scales[:, :1], **still), "params.npz")
    assert_close(frame, replace(PEAK, scales=PEAK.scales[:, [0, 0, 0]]))


def test_frames_are_made_one_at_a_time(tmp_path):
    (tmp_path / "params.npz").write_bytes(data := params([random_frame(5000, 0)] * 100))
    tracemalloc.start()
    try:
        assert sum(len(item.load()) for item in find_inputs([tmp_path])) == 500_000
        assert tracemalloc.get_traced_memory()[1] < len(data) / 3
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("encoding", ["binary_little_endian", "binary_big_endian", "ascii"])
def test_animated_ply(frames_of, encoding):
    rows = np.arange(COUNT)
    moved = PEAK.positions + np.outer(-1 + 4 * 300 * rows / 65535, [1, 0, 0])
    second = replace(PEAK, positions=moved, scales=PEAK.scales + np.float32([0, 0.5, 0]))
    third = replace(PEAK, rotations=PEAK.rotations + np.outer(0.5 * rows / 255, [0, 0, 0, 1]))
    frames = frames_of(animated_ply(encoding))
    assert_frames(frames, [(frame, rows) for frame in (PEAK, second, third)])
    assert not any(frame.layout.other_elements for frame in frames)


def test_changes_to_something_else_leave_a_file_one_frame(frames_of):
    (frame,) = frames_of(animated_ply(rows=7))
    assert b"delta_vertex_2" in frame.layout.other_elements


@pytest.mark.parametrize(
    "columns",
    [
        columns_of(PEAK) | {"t": CENTRES, "scale_t": LOG_WIDTHS},
        columns_of(PEAK) | {"vx": CENTRES, "timestamp": CENTRES},
        FREETIME | {"t_scale": np.exp(LOG_WIDTHS)},
    ],
)
def test_unknown_columns_that_look_like_time_get_a_notice(tmp_path, columns):
    (tmp_path / "a.ply").write_bytes(ply_bytes(columns))
    assert encode(tmp_path / "a.ply", io.BytesIO(), codec="spz", notify=(notices := []).append).frames == 1
    assert any("look like time or motion" in notice for notice in notices)
    assert not any("--drop" in notice for notice in notices)


def test_other_columns_get_no_such_notice(frames_of):
    names = ["filter_3D", "vertex_id", "label", "segment_t2x", "emotion", "level"]
    frames_of(ply_bytes(columns_of(PEAK) | dict.fromkeys(names, CENTRES)), notices=(notices := []))
    assert notices == []


def test_several_ply_files_are_models_only_with_samples(tmp_path):
    for number in range(2):
        (tmp_path / f"clip_{number}.ply").write_bytes(ply_bytes(SPACETIME))
    assert [item.name for item in find_inputs([tmp_path])] == ["clip_0.ply", "clip_1.ply"]
    frames = [item.load() for item in find_inputs([tmp_path], samples=2)]
    assert [frame.name for frame in frames] == [f"frame_{number:05}.ply" for number in range(4)]
    assert_same_values(frames[0], frames[2])
    assert not set(frames[0].identities) & set(frames[2].identities)


def test_a_model_may_be_gzipped_or_in_an_archive(frames_of):
    expected = [evaluated(0), evaluated(0.5)]
    assert_frames(frames_of(gzip.compress(MODELS["model.ply"]), "a.ply.gz", samples=2), expected)
    assert_frames(frames_of(zipped({"out/a.ply": MODELS["model.ply"]}), "a.zip", samples=2), expected)


@pytest.mark.parametrize("name", MODELS)
def test_a_models_frames_can_be_sent_elsewhere(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_bytes(MODELS[name])
    inputs = find_inputs([name], samples=3)
    sent = pickle.dumps(inputs)
    monkeypatch.chdir(tmp_path.parent)
    assert len(sent) < 1000
    for here, there in zip(inputs, pickle.loads(sent), strict=True):
        assert_same_values(there.load(), here.load())


@pytest.mark.parametrize("name", MODELS)
def test_gsenc_and_gseval_take_the_same_frames(tmp_path, name):
    (tmp_path / name).write_bytes(MODELS[name])
    summary = encode(tmp_path / name, tmp_path / "seq.bin", codec="spz", quality=5, samples=3, keep_order=True)
    sequence = open_sequence(tmp_path / name, samples=3)
    assert (summary.frames, summary.input_bytes) == (3, len(MODELS[name]))
    for frame, expected, file in zip(
        decode(tmp_path / "seq.bin"), sequence.frames(range(3)), sequence.files, strict=True
    ):
        assert frame.name == expected.name
        np.testing.assert_allclose(frame.positions, expected.positions, atol=1e-4)
        assert_same_values(read_frame(file.path), expected)


@pytest.mark.parametrize("name", MODELS)
def test_lossless_gives_the_model_itself_back(tmp_path, name):
    (tmp_path / name).write_bytes(MODELS[name])
    encode(tmp_path / name, tmp_path / "seq.bin", lossless=True)
    paths = decode_to_folder(tmp_path / "seq.bin", tmp_path / "out").paths
    assert {path.name: path.read_bytes() for path in paths} == {name: MODELS[name]}


REFUSED = {
    "colours come from the network": ply_bytes(SPACETIME | {"f_t_0": CENTRES}),
    "is cut short": splatv()[0][:-10],
    "malformed .splatv": b"Kg\0\0\2\0\0\0[{",
    "lacks the log_scales .* gsseq.codec.Writer": params([PEAK], log_scales=None),
    "differ in their counts": params([PEAK], log_scales=PEAK.scales[1:]),
    "log_scales holds object": params([PEAK], log_scales=np.array([{}])),
    "Bad CRC": params([PEAK]).replace(PEAK.positions[-1].tobytes(), bytes(12)),
    "claims to have 0 frames": ply_file((["comment n_frames 0"], b""), ply_element("vertex", FTGS)),
    "PyTorch checkpoint": zipped({"model/data.pkl": b""}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusals(frames_of, message):
    with pytest.raises(InputError, match=f"model.bin: .*{message}"):
        frames_of(REFUSED[message], "model.bin")


@pytest.mark.parametrize("options", [{"samples": 0}, {"samples": 2.5}, {"spz_axes": "up"}])
def test_bad_options(frames_of, options):
    with pytest.raises(UsageError, match=r"--s(amples|pz-axes) "):
        frames_of(MODELS["model.ply"], **options)


def test_samples_that_do_nothing_get_a_notice(frames_of):
    assert len(frames_of(MODELS["clip.ply"], notices=(notices := []), samples=9)) == 3
    assert notices[-1].startswith("--samples has no effect")


@pytest.mark.parametrize("name", MODELS)
def test_damage_gives_frames_or_one_line(frames_of, name):
    messages = []
    for data in damaged_copies(MODELS[name], 80):
        try:
            frames_of(data, name, samples=2)
        except InputError as error:
            messages.append(str(error))
    assert messages
    assert all(f"{name}: " in message and message.isprintable() and "\\x" not in message for message in messages)


def test_what_a_model_holds_beyond_its_layout_is_told(frames_of):
    data = ply_file(ply_element("vertex", FTGS | {"accel_0": CENTRES}), ply_element("bone", {"x": CENTRES}))
    frames = frames_of(data, notices=(notices := []), samples=2)
    assert [(list(frame.extra_columns), frame.layout.other_elements) for frame in frames] == [(["accel_0"], b"")] * 2
    assert "time or motion (accel_0)" in notices[0]
    assert notices[1].endswith("other PLY elements: bone")
