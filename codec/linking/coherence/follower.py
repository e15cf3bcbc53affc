"""Finds seeds and grows them, for as long as that links more."""

from math import isqrt

import numpy as np

from gsseq.codec.gaussians import Floats, Rows
from gsseq.codec.linking.coherence.cloud import Cloud, find_neighbours, make_cloud
from gsseq.codec.linking.coherence.growth import Growth, audition, grow, merit, start_growth
from gsseq.codec.linking.coherence.seeds import Seeds, find_seeds
from gsseq.codec.linking.gain import GainModel
from gsseq.codec.linking.tree import Indices

_TRIAL_REGION, _LEAST_REGION = 192, 64
_SHARED_SAMPLES, _TRIAL_SEEDS = 25, 32
_SEEDS, _ODD_SEEDS = 96, 32
_MOST_RIVALS, _MOST_ROUNDS = 3, 12
_LEAST_YIELD = 0.002


def link_by_coherence(old: Floats, new: Floats, model: GainModel, random: np.random.Generator) -> Indices:
    """For each feature row of `new`, its row in `old` or -1. Overwrites the origins in `new`."""
    links = np.full(len(new), -1, np.int32)
    if min(len(old), len(new)) < _TRIAL_REGION:
        return links
    before, after = make_cloud(old, random), make_cloud(new, random)
    growth = start_growth(before, after, old, new, model)
    # A trial, which spares frames without coherent motion the search for all their neighbours.
    seeds = audition(growth, _seeds_from_samples(before, after, random).likeliest_first(_TRIAL_SEEDS), _TRIAL_REGION)
    if not len(seeds.points):
        return links
    find_neighbours(after, np.arange(len(new)))
    grow(growth, seeds)
    if (growth.sources < 0).any():
        # Seeds from a search of all points take longer, and are likelier to be true.
        growth = start_growth(before, after, old, new, model)
        _seed_and_grow(growth, np.arange(len(new)), random)
    # A near-regular mesh can be linked one step aside. That fails where it is irregular, so rivals start from there.
    for _ in range(_MOST_RIVALS):
        rival = start_growth(before, after, old, new, model)
        _seed_and_grow(rival, np.flatnonzero(growth.sources < 0), random)
        if merit(rival) <= merit(growth) + _LEAST_YIELD * len(new):
            break
        growth = rival
    for _ in range(_MOST_ROUNDS):
        if not _seed_and_grow(growth, np.flatnonzero(growth.sources < 0), random):
            break
    linked = growth.sources >= 0
    links[after.rows[linked]] = before.rows[growth.sources[linked]]
    return links


def _seed_and_grow(growth: Growth, points: Rows, random: np.random.Generator) -> bool:
    """Grows links from seeds among `points`. Returns whether that was worth it."""
    least, free = _LEAST_YIELD * len(growth.sources), np.flatnonzero(growth.targets < 0)
    if len(points) < least:
        return False
    hopefuls = np.union1d(_oddest(growth.new, points), _sample(points, _SEEDS, random))
    grow(growth, audition(growth, find_seeds(growth.old, growth.new, free, hopefuls), _LEAST_REGION))
    return bool(len(free) - np.count_nonzero(growth.targets < 0) >= least)


def _seeds_from_samples(old: Cloud, new: Cloud, random: np.random.Generator) -> Seeds:
    """Cheap, since samples that grow only with the root of the count still have some Gaussians in common."""
    counts = len(old.points), len(new.points)
    old_points, new_points = (_sample(np.arange(count), isqrt(_SHARED_SAMPLES * count), random) for count in counts)
    return find_seeds(old, new, old_points, new_points)


def _oddest(cloud: Cloud, points: Rows) -> Rows:
    """Those least like their neighbours. In a regular mesh, only corners and poles can be recognised."""
    reaches = cloud.distances[:, -1]
    oddness = np.abs(reaches[cloud.neighbours[points, :4]].mean(axis=1) / reaches[points] - 1)
    return points[np.argsort(-oddness, kind="stable")[:_ODD_SEEDS]]


def _sample(points: Rows, most: int, random: np.random.Generator) -> Rows:
    return random.choice(points, min(most, len(points)), replace=False)
