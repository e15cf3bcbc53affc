from dataclasses import replace

import numpy as np
import pytest
from scenes import random_frame
from scipy.spatial.transform import Rotation

from gsseq.codec.gaussians import Gaussians, concatenate
from gsseq.codec.linking.linker import link

COUNT = 6000
SPACING = 2 / COUNT ** (1 / 3)


def drifted(frame, noise=0.03, motion=0.0, seed=1):
    """Noise on every attribute, in units of its spread; a smooth motion, in spacings; flipped quaternions."""
    rng = np.random.default_rng(seed)
    spreads = (SPACING, 1, 0.5, 1.5, 0.7, 0.08)
    arrays = [a + rng.normal(0, noise * s, a.shape) for a, s in zip(frame.arrays(), spreads, strict=True)]
    arrays[0] += motion * SPACING * np.sin(frame.positions[:, [1, 2, 0]] + [0, 1, 2])
    arrays[1] *= rng.choice([-1, 1], (len(frame), 1))
    return Gaussians(*(array.astype(np.float32) for array in arrays))


def successor(frame, sources, **drift):
    """A frame whose row i continues row sources[i], or is new where that is -1."""
    pool = concatenate([drifted(frame, **drift), random_frame(len(sources), frame.sh_degree, seed=99)])
    return pool.take(np.where(sources >= 0, sources, len(frame) + np.arange(len(sources))))


def third_replaced():
    return np.where(np.random.default_rng(2).random(COUNT) < 1 / 3, -1, np.arange(COUNT))


def permuted(sources):
    return np.random.default_rng(3).permutation(sources)


def assert_finds(links, sources, found=0.995, false=0.005):
    linked = links >= 0
    assert links.dtype == np.int32
    assert len(np.unique(links[linked])) == linked.sum()
    assert (links == sources)[sources >= 0].mean() >= found
    assert (links != sources)[linked].mean() <= false


ROWS = np.arange(COUNT)
ORDERS = {
    "same rows": ROWS,
    "replaced in place": third_replaced(),
    "deaths, births at the end": np.concatenate([ROWS[third_replaced() >= 0], np.full(500, -1)]),
    "blocks inserted and removed": np.concatenate([ROWS[:1000], np.full(700, -1), ROWS[1000:2000], ROWS[3500:]]),
    "reversed": ROWS[::-1],
    "shuffled": permuted(ROWS),
}


@pytest.mark.parametrize("order", ORDERS)
def test_finds_the_true_links(order):
    frame = random_frame(COUNT)
    assert_finds(link(frame, successor(frame, ORDERS[order])), ORDERS[order])


@pytest.mark.parametrize("sh_degree", [0, 2])
def test_holds_with_shuffling_turnover_noise_and_fast_motion(sh_degree):
    frame, sources = random_frame(COUNT, sh_degree), permuted(third_replaced())
    assert_finds(link(frame, successor(frame, sources, noise=0.1, motion=3)), sources, found=0.98)


def test_links_rows_whose_shapes_jitter_and_whose_order_follows_their_place():
    frame = random_frame(COUNT)
    frame.scales[:60] -= 8
    current = drifted(frame, noise=0.01, motion=1)
    current.scales[:] += np.random.default_rng(5).normal(0, 0.5, (COUNT, 3))
    before, after = (np.lexsort(np.floor(each.positions * 8).T) for each in (frame, current))
    assert_finds(link(frame.take(before), current.take(after)), np.argsort(before)[after], found=0.999, false=0.001)


def test_follows_a_jump_of_the_whole_scene():
    frame, sources = random_frame(COUNT), permuted(ROWS)
    current = successor(frame, sources)
    assert_finds(link(frame, replace(current, positions=current.positions + 50)), sources)


@pytest.mark.parametrize("ordered_in_space", [False, True])
def test_a_scene_cut_gives_next_to_no_links(ordered_in_space):
    frames = [random_frame(COUNT, seed=seed) for seed in (0, 1)]
    if ordered_in_space:
        frames = [frame.take(np.lexsort(np.floor(frame.positions * 8).T)) for frame in frames]
    assert (link(*frames) >= 0).mean() < 0.002


def test_constant_attributes_are_no_evidence():
    plain = random_frame(1).take(np.zeros(COUNT, int))
    first, second = (replace(plain, positions=random_frame(COUNT, seed=seed).positions) for seed in (0, 1))
    assert (link(first, second) >= 0).mean() < 0.02
    assert_finds(link(first, first.take(permuted(ROWS))), permuted(ROWS))


@pytest.mark.parametrize(("factor", "offset"), [(100, 0), (1e-3, 0), (1, 300)])
def test_scale_and_offset_do_not_matter(factor, offset):
    frame, sources = random_frame(COUNT), permuted(third_replaced())
    pair = frame, successor(frame, sources, motion=2)
    moved = [
        replace(each, positions=each.positions * factor + offset, scales=each.scales + np.float32(np.log(factor)))
        for each in pair
    ]
    assert_finds(link(*moved), link(*pair), found=0.997, false=0.003)


def test_far_outliers_spoil_nothing():
    frame, sources = random_frame(COUNT), permuted(ROWS)
    frame.positions[:30] *= np.float32(3e38)
    frame.scales[30:40] = -3e38
    assert_finds(link(frame, successor(frame, sources)), sources, found=0.99)


def test_a_mass_of_identical_gaussians_pairs_off_and_hides_nothing():
    frame = random_frame(COUNT).take(np.concatenate([ROWS, np.zeros(50_000, int)]))
    order = permuted(np.arange(len(frame)))
    current = frame.take(order)
    links = link(frame, current)
    assert np.bincount(links[links >= 0]).max() == 1
    assert (links >= 0).mean() > 0.999
    assert (frame.positions[links] == current.positions).all(axis=1).mean() > 0.999


def test_coincident_gaussians_are_told_apart_by_their_attributes():
    frame = replace(random_frame(COUNT), positions=np.zeros((COUNT, 3), np.float32))
    assert_finds(link(frame, frame.take(permuted(ROWS))), permuted(ROWS))


@pytest.mark.parametrize("degrees", [(0, 2), (3, 1), (1, 0)])
def test_sh_degrees_may_differ(degrees):
    frame, sources = random_frame(COUNT, 3), permuted(ROWS)
    assert_finds(link(frame.with_sh_degree(degrees[0]), successor(frame, sources).with_sh_degree(degrees[1])), sources)


@pytest.mark.parametrize(("before", "after"), [(0, 0), (0, 5), (5, 0), (1, 1), (2, 3), (17, 9)])
def test_tiny_frames(before, after):
    frame = random_frame(20)
    links = link(frame.take(ROWS[:before]), frame.take(ROWS[:after]))
    assert links.tolist() == [row if row < before else -1 for row in range(after)]


def test_is_repeatable_and_leaves_its_input_alone():
    frame = random_frame(COUNT)
    current = successor(frame, permuted(third_replaced()), noise=0.2, motion=3)
    copies = [array.copy() for array in frame.arrays() + current.arrays()]
    assert np.array_equal(link(frame, current), link(frame, current))
    for array, copy in zip(frame.arrays() + current.arrays(), copies, strict=True):
        assert array.flags.writeable
        assert np.array_equal(array, copy)


def look_alikes(positions):
    return replace(random_frame(1, 0).take(np.zeros(len(positions), int)), positions=positions.astype(np.float32))


def solid(seed=0):
    return np.random.default_rng(seed).uniform(-1, 1, (COUNT, 3))


def shell(seed=0):
    directions = np.random.default_rng(seed).normal(size=(COUNT, 3))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True) * [1, 0.7, 0.5]


def eight_limbs(positions):
    random, limbs = np.random.default_rng(4), (positions > 0) @ [1, 2, 4]
    turns, shifts = random.normal(0, 0.15, (8, 3)), random.normal(0, 0.1, (8, 3))
    return Rotation.from_rotvec(turns[limbs]).apply(positions) + shifts[limbs] + 0.2 * np.sign(positions)


MOTIONS = {
    "turn and leap": lambda positions: Rotation.from_rotvec([0.5, 0, 0.6]).apply(positions) + 3,
    "stretch": lambda positions: positions @ [[1.1, 0.08, 0], [0, 0.92, 0.05], [0.05, 0, 1]] + 0.5,
    "wave": lambda positions: positions + 0.3 + 0.1 * np.sin(3 * positions[:, [1, 2, 0]]),
    "limbs": eight_limbs,
}


@pytest.mark.parametrize("shape", [solid, shell])
@pytest.mark.parametrize("motion", MOTIONS)
def test_follows_the_motion_of_look_alikes_through_births_and_deaths(shape, motion):
    sources = permuted(np.where(ROWS % 20 == 0, -1, ROWS))
    moved = MOTIONS[motion](np.where(sources[:, None] >= 0, shape()[sources], shape(seed=1)))
    assert_finds(link(look_alikes(shape()), look_alikes(moved)), sources, found=0.95, false=0.05)


def test_a_regular_mesh_is_not_linked_one_step_aside():
    x, y = np.mgrid[0:1:80j, 0:0.7:60j].reshape(2, -1)
    sheet, sources = np.column_stack([x, y, 0 * x]), permuted(np.arange(len(x)))
    moved = Rotation.from_rotvec([0.1, 0.1, 0.2]).apply(sheet[sources]) + 0.1
    assert_finds(link(look_alikes(sheet), look_alikes(moved)), sources)


def test_a_sphere_of_evenly_spread_points_is_not_linked_askew():
    heights, angles = 1 - (2 * ROWS + 1) / COUNT, ROWS * np.pi * (3 - 5**0.5)
    sphere = np.column_stack([*(np.sqrt(1 - heights**2) * [np.cos(angles), np.sin(angles)]), heights])
    moved = Rotation.from_rotvec([0.1, 0, 0.12]).apply(sphere[permuted(ROWS)])
    assert_finds(link(look_alikes(sphere), look_alikes(moved)), permuted(ROWS))


def test_a_symmetric_shape_is_not_linked_to_its_mirror_image():
    half = shell()[shell()[:, 0] > 0]
    whole = np.concatenate([half, half * [-1, 1, 1]])
    sources = permuted(np.arange(len(whole)))
    assert_finds(link(look_alikes(whole), look_alikes(MOTIONS["stretch"](whole[sources]))), sources, 0.98, 0.02)


def test_follows_look_alikes_in_front_of_a_still_scene():
    still, order = random_frame(3 * COUNT, 0), permuted(ROWS)
    previous = concatenate([still, look_alikes(shell())])
    current = concatenate([still, look_alikes(MOTIONS["wave"](shell()[order]))])
    assert_finds(link(previous, current), np.concatenate([np.arange(len(still)), len(still) + order]))


def test_look_alikes_that_keep_their_order_keep_their_links_through_births():
    frame, sources = look_alikes(shell()), np.where(ROWS % 10 == 0, -1, ROWS)
    moved = np.where(sources[:, None] >= 0, shell(), shell(seed=1)) + 1e-4 * solid(seed=2)
    assert_finds(link(frame, look_alikes(moved)), sources, found=0.999, false=0.01)


def test_a_surface_that_is_sampled_afresh_gives_next_to_no_links():
    assert (link(look_alikes(shell()), look_alikes(shell(seed=1))) >= 0).mean() < 0.02


def test_look_alikes_may_coincide_or_lie_far_out():
    positions = np.concatenate([shell(), np.zeros((20_000, 3)), solid()[:30] * 3e38])
    order = permuted(np.arange(len(positions)))
    links = link(look_alikes(positions), look_alikes(positions[order] + 0.3))
    assert np.bincount(links[links >= 0]).max() == 1
    assert (links == order)[order < COUNT].mean() > 0.99
