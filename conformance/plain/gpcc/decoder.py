"""A payload and its output values (G.1, G.8)."""

import numpy as np

from ..fields import Fields
from ..gaussians import Doubles, Gaussians
from .blocks import Block, block
from .geometry import point_of, read_codes
from .predicting import PredictingTransform
from .raht import UNITS, inverse_raht, raht_tree


def decode_payload(payload: bytes, n: int, sh_degree: int) -> Gaussians:
    fields = Fields(payload)
    origin = [fields.real() for _ in range(3)]
    grid_step = fields.real()
    depth = fields.byte("depth", at_most=21)
    codes = read_codes(fields.section(), depth, n)
    points = [point_of(code) for code in codes]
    rows = {"positions": times(points, grid_step) + np.array(origin)}

    transform = PredictingTransform(points, modes=fields.section())
    for attribute, channels in (("scales", 3), ("opacities", 1), ("rotations", 3)):
        step = fields.real()
        rows[attribute] = times(transform.read_attribute(fields.section(), channels), step)
    x, y, z = rows["rotations"].T
    rows["rotations"] = np.stack([np.sqrt(np.maximum(1 - x * x - y * y - z * z, 0)), x, y, z], axis=1)

    rows["sh_dc"], rows["sh_rest"] = np.hsplit(read_colours(fields, codes, sh_degree), [3])
    fields.finish()
    return {attribute: values.astype(np.float32) for attribute, values in rows.items()}


def read_colours(fields: Fields, codes: list[int], sh_degree: int) -> Doubles:
    """All SH coefficients, with the colour running fastest (G.7, G.8)."""
    nodes = raht_tree(codes)
    kinds, relatives = [node.kind for node in nodes], [node.parent for node in nodes]
    activity = [0] * len(nodes)
    bands = []
    for degree in range(sh_degree + 1):
        luma_step, chroma_step = fields.real(), fields.real()
        coefficients = block(fields.section(), kinds, relatives, activity, 3 * (2 * degree + 1))
        bands.append(rgb(inverse_raht(nodes, coefficients), luma_step / UNITS, chroma_step / UNITS))
    return np.hstack(bands)


def times(integers: Block, step: float) -> Doubles:
    return np.array(integers, np.float64) * step


def rgb(integers: Block, luma: float, chroma: float) -> Doubles:
    """Each three channels Y, U and V as red, green and blue (G.8)."""
    values = np.array(integers, np.float64)
    y, u, v = values[:, 0::3] * luma, values[:, 1::3] * chroma, values[:, 2::3] * chroma
    return np.stack([y + 1.13983 * v, y - 0.39465 * u - 0.5806 * v, y + 2.03211 * u], axis=2).reshape(values.shape)
