"""Decodes positions: a grid, and an octree whose leaves may hold several points."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_decoder import decode_bit, decode_uniform, decode_unsigned, start_decoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats
from gsseq.codec.geometry.morton import MAX_AXIS_BITS, Codes, Points, morton_points
from gsseq.codec.payloads.gpcc.contexts import OCTREE_STACK, octree_models, single_context
from gsseq.codec.payloads.gpcc.fields import FieldReader

# The path of a lone point is sent this many levels at a time, which fills one uniform value.
DIRECT_LEVELS = 5


@dataclass(frozen=True)
class Geometry:
    codes: Codes
    """Ascending."""
    points: Points
    positions: Floats


@kernel
def _decode_octree(
    state: CoderState,
    data: Bytes,
    single_models: Models,
    occupied_models: Models,
    copies_models: Models,
    depth: int,
    stack: NDArray[np.int64],
    codes: Codes,
) -> bool:
    """Whether the tree holds exactly len(codes) points. Every node leads to one, which bounds the walk (G.2)."""
    stack[0, 0], stack[0, 1], stack[0, 2] = 0, depth, 2
    pending, filled, copies = 1, 0, 0
    while pending:
        pending -= 1
        code, height, siblings = stack[pending, 0], stack[pending, 1], stack[pending, 2]
        if height == 0 or (siblings > 1 and decode_bit(state, data, single_models, single_context(height, siblings))):
            while height:
                levels = min(height, DIRECT_LEVELS)
                code = (code << (3 * levels)) | decode_uniform(state, data, 1 << (3 * levels))
                height -= levels
            copies = decode_unsigned(state, data, copies_models, min(copies, 1))
            if copies >= len(codes) - filled:
                return False
            for _ in range(copies + 1):
                codes[filled] = code
                filled += 1
            continue
        pattern, children = 1, 0
        for _ in range(8):
            occupied = 1 if pattern == 128 else decode_bit(state, data, occupied_models, 256 * height + pattern)
            pattern = 2 * pattern + occupied
            children += occupied
        for child in range(7, -1, -1):
            if (pattern >> (7 - child)) & 1:
                stack[pending, 0], stack[pending, 1], stack[pending, 2] = 8 * code + child, height - 1, children
                pending += 1
    return filled == len(codes)


def decode_geometry(reader: FieldReader, count: int) -> Geometry:
    """`count` positions in Morton order (G.2)."""
    origin = np.array([reader.real("origin") for _ in range(3)])
    grid_step = reader.real("grid_step")
    depth = reader.byte("depth", MAX_AXIS_BITS)
    codes, stack = np.empty(count, np.int64), np.empty((OCTREE_STACK, 3), np.int64)
    if not _decode_octree(*start_decoding(reader.section("octree")), *octree_models(), depth, stack, codes):
        raise reader.fault(f"the octree does not hold {count} points")
    points = morton_points(codes)
    return Geometry(codes, points, (points * grid_step + origin).astype(np.float32))
