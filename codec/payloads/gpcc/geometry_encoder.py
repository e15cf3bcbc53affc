"""Puts positions on a grid and encodes their octree. Mirrors geometry_decoder."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_encoder import encode_bit, encode_uniform, encode_unsigned, finish_encoding, start_encoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import kernel
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.morton import Codes, morton_codes, stable_order
from gsseq.codec.geometry.outliers import far_out
from gsseq.codec.payloads.gpcc.contexts import OCTREE_STACK, octree_models, single_context
from gsseq.codec.payloads.gpcc.fields import reals, section
from gsseq.codec.payloads.gpcc.geometry_decoder import DIRECT_LEVELS

_MOST_BYTES_PER_POINT = 64


@kernel
def _encode_octree(
    state: CoderState,
    data: Bytes,
    single_models: Models,
    occupied_models: Models,
    copies_models: Models,
    depth: int,
    stack: NDArray[np.int64],
    codes: Codes,
) -> None:
    # Nodes are visited in Morton order, so each starts where the last leaf ended and the stack holds only ends.
    stack[0, 0], stack[0, 1], stack[0, 2] = len(codes), depth, 2
    pending, start, copies = 1, 0, 0
    while pending:
        pending -= 1
        end, height, siblings = stack[pending, 0], stack[pending, 1], stack[pending, 2]
        single = 1 if codes[start] == codes[end - 1] else 0
        if height > 0 and siblings > 1:
            encode_bit(state, data, single_models, single_context(height, siblings), single)
        if single:
            while height:
                levels = min(height, DIRECT_LEVELS)
                height -= levels
                paths = 1 << (3 * levels)
                encode_uniform(state, data, paths, (codes[start] >> (3 * height)) & (paths - 1))
            encode_unsigned(state, data, copies_models, min(copies, 1), end - start - 1)
            copies, start = end - start - 1, end
            continue
        first_child, occupancy = pending, 0
        for row in range(end - 1, start - 1, -1):
            child_bit = 1 << ((codes[row] >> (3 * height - 3)) & 7)
            if not occupancy & child_bit:
                occupancy |= child_bit
                stack[pending, 0], stack[pending, 1] = row + 1, height - 1
                pending += 1
        for entry in range(first_child, pending):
            stack[entry, 2] = pending - first_child
        pattern = 1
        for child in range(8):
            occupied = (occupancy >> child) & 1
            if pattern != 128:
                encode_bit(state, data, occupied_models, 256 * height + pattern, occupied)
            pattern = 2 * pattern + occupied


def bounding_cube(positions: Floats) -> tuple[NDArray[np.float64], float]:
    """The lowest corner and the longest side of the bounding box."""
    # Column by column is several times as fast as a reduction along axis 0.
    low, high = np.array([(column.min(), column.max()) for column in positions.T], np.float64).T
    return low, float((high - low).max())


def encode_geometry(gaussians: Gaussians, depth: int) -> tuple[bytes, Rows, Codes]:
    """The geometry fields for a grid of `depth` bits, the rows in decoded order, and their Morton codes.

    Outliers are left out, so there may be no rows.
    """
    rows = np.flatnonzero(~far_out(gaussians))
    if not len(rows):
        return b"", rows, rows
    positions = np.take(gaussians.positions, rows, axis=0)
    origin, side = bounding_cube(positions)
    grid_step = side / ((1 << depth) - 1) or 1.0
    codes = morton_codes(np.rint((positions - origin) / grid_step).astype(np.int64))
    order = stable_order(codes)
    codes = codes[order]
    state, data = start_encoding(_MOST_BYTES_PER_POINT * len(codes))
    _encode_octree(state, data, *octree_models(), depth, np.empty((OCTREE_STACK, 3), np.int64), codes)
    return reals(*origin, grid_step) + bytes([depth]) + section(finish_encoding(state, data)), rows[order], codes
