"""Divides the points into anchors and two levels, from their positions alone (K.4)."""

from dataclasses import dataclass

import numpy as np

from gsseq.codec.gaussians import Rows
from gsseq.codec.geometry.morton import Codes, Points
from gsseq.codec.geometry.sampling import distinct_rows, farthest_point_sample, nearest_sites
from gsseq.codec.payloads.gpcc.raht import RahtTree, raht_tree

MAX_STEP = 8192

_BLOCK_SIZE = 256
_ANCHOR_PERCENT, _FIRST_LEVEL_PERCENT = 10, 33


@dataclass(frozen=True)
class Level:
    rows: Rows
    predictors: Rows
    """For each row, the nearest one that is coded before this level."""


@dataclass(frozen=True)
class Hierarchy:
    anchors: Rows
    tree: RahtTree
    levels: tuple[Level, Level]


def _level(points: Points, rows: Rows, coded: Rows) -> Level:
    sites = distinct_rows(points, coded)
    nearest, _ = nearest_sites(np.take(points, sites, axis=0), np.take(points, rows, axis=0), 1)
    return Level(rows, sites[nearest[:, 0]])


def build_hierarchy(points: Points, codes: Codes) -> Hierarchy:
    """The anchors and levels of one or more points in Morton order (K.4)."""
    coded = farthest_point_sample(points, _BLOCK_SIZE, _ANCHOR_PERCENT)
    anchors, others = np.flatnonzero(coded), np.flatnonzero(~coded)
    first = others[farthest_point_sample(np.take(points, others, axis=0), _BLOCK_SIZE, _FIRST_LEVEL_PERCENT)]
    coded[first] = True
    levels = _level(points, first, anchors), _level(points, np.flatnonzero(~coded), np.flatnonzero(coded))
    return Hierarchy(anchors, raht_tree(codes[anchors], lossless=True), levels)
