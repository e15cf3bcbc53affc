import io
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from scenes import random_frame, tracked_frames
from scipy.spatial import KDTree
from streams import encoded

from gsseq.bitstream.jit import kernel
from gsseq.codec import StreamError, decode
from gsseq.codec.payloads.chain.decoding.slices import SliceDecoder
from gsseq.codec.payloads.chain.model import colour, lanes
from gsseq.codec.payloads.chain.model.chains import new_chains
from gsseq.codec.payloads.chain.model.changes import blend
from gsseq.codec.payloads.chain.model.headers import MAX_SPAN, POSITION, BlendHeader
from gsseq.codec.payloads.chain.model.integers import LIMIT
from gsseq.codec.payloads.chain.model.parents import FOR_FIELDS, find_parents
from gsseq.codec.payloads.chain.model.schedule import schedule
from gsseq.codec.viewing.exposure import exposure
from gsseq.codec.workers import Workers


def use_lanes(first, second, start, out):
    lanes.store(out, start, lanes.zeros() + lanes.load(first, start) * np.float32(0.3))
    return lanes.any_gap_exceeds(first, second, start, 5)


def test_compiled_lanes_do_what_their_python_forms_do_and_stay_inside_a_row():
    compiled, rng, answers = kernel(use_lanes), np.random.default_rng(0), set()
    for width in (0, 1, 3, 16, 17, 40):
        for start in (0, 3, 16):
            first, second = rng.integers(0, 8, (2, 2, width), np.int32)
            ours, theirs = np.full((2, 2, width), -1, np.float32)
            answers.add(answer := compiled(first[0], second[0], start, ours[0]))
            assert answer == use_lanes(first[0], second[0], start, theirs[0])
            assert np.array_equal(ours, theirs)
    assert answers == {False, True}


@pytest.mark.parametrize("channels", [3, 12, 27, 48, 75])
def test_the_colour_transform_sums_in_the_order_of_the_spec(channels):
    rng = np.random.default_rng(channels)
    values, matrix = rng.integers(-(2**26), 2**26, (90, channels), np.int32), rng.random((channels, channels), "f")
    rows = rng.permutation(90)[:71].astype(np.int32)
    out = np.empty((71, 3), np.float32), np.empty((71, channels - 3), np.float32)
    colour.transform((values[:, :3].copy(), values[:, 3:].copy()), rows, matrix, out)
    terms = values[rows].astype(np.float32).T[:, :, None] * matrix[:, None]
    assert np.array_equal(np.hstack(out), sum(terms[0::3] + terms[1::3] + terms[2::3]))


@pytest.mark.parametrize("gap_bits", [4, 19, 20, 31])
def test_a_blend_is_exact_however_far_apart_its_references_are(gap_bits):
    rng, most = np.random.default_rng(gap_bits), (1 << gap_bits) - 1
    earlier = rng.integers(-LIMIT, LIMIT, (1500, 3))
    gaps = rng.choice([-most, most, most // 3], (2, 1500, 3)) * (np.arange(1500) > 400)[:, None]
    later, third = (earlier + gaps).clip(-LIMIT, LIMIT)
    for a, b in (1024, 1024), (-1024, 77), (128, 0):
        blended = blend(POSITION, BlendHeader(a, b), *(each.astype(np.int32) for each in (earlier, later, third)))
        exact = earlier + ((a * (later - earlier) + b * (third - earlier) + 128) >> 8)
        assert np.array_equal(blended, exact.clip(-LIMIT, LIMIT))


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_fault_costs_none_of_the_frames_before_it(jobs, monkeypatch):
    stream, pictures = encoded(tracked_frames(6, 60), codec="chain"), SliceDecoder.pictures

    def three_pictures(decoder, frames):
        yield from islice(pictures(decoder, frames), 3)
        raise StreamError("spoilt")

    monkeypatch.setattr(SliceDecoder, "pictures", three_pictures)
    frames = decode(io.BytesIO(stream), jobs=jobs)
    assert len(list(islice(frames, 3))) == 3
    with pytest.raises(StreamError, match="spoilt"):
        next(frames)


def test_every_picture_of_a_span_is_coded_once_and_after_its_references():
    for length in range(1, MAX_SPAN + 1):
        done = [0]
        for step in schedule(length):
            assert set(step.references) <= set(done)
            done.append(step.frame)
        assert sorted(done) == list(range(length + 1))


def test_parents_are_earlier_rows_of_the_same_group_and_mostly_the_nearest():
    rng, count = np.random.default_rng(0), 1200
    positions, groups = rng.integers(0, 1 << 20, (count, 3), np.int32), (np.arange(count) % 2).astype(np.uint8)
    graph = new_chains(count).graph
    find_parents(positions, groups, 0, 8, FOR_FIELDS, graph)
    rows = np.arange(2, count)
    assert (graph.parents[rows] < rows[:, None]).all()
    assert (groups[graph.parents[rows]] == groups[rows, None]).all()
    assert (graph.weights[rows].sum(axis=1) == 256).all()
    nearest = [2 * KDTree(positions[:row:2]).query(positions[row])[1] for row in rows[::2]]
    assert np.mean(graph.parents[rows[::2], 0] == nearest) > 0.85


def test_the_inside_of_a_solid_is_less_exposed_than_its_surface():
    frame = random_frame(30_000)
    frame = replace(frame, scales=np.full_like(frame.scales, -3.5), opacities=np.full_like(frame.opacities, 4))
    exposed, _ = exposure(frame, 0.18, Workers())
    depth = 1 - np.abs(frame.positions).max(axis=1)
    assert exposed[depth < 0.03].mean() > 5 * exposed[depth > 0.5].mean()
