"""Headers (H.4)."""

import math
import struct
from collections.abc import Hashable

from ..faults import faulty_if
from .coders import Coder

RANGES_OF_PAIRS = {
    "span_header": [(0, 2**24), (0, 1)],  # span_births, has_class_changes
    "picture_header": [(0, 2**24), (0, 1)],  # births, all_alive
    "blend_header": [(-1024, 1024), (-1024, 1024)],  # later_weight, third_weight
    "change_header": [(0, 2**24), (0, 1)],  # node_count, has_residual
    "layer_header": [(-256, 256), (-1024, 1024)],  # exponent, typical_level
}


class Elements:
    """Reads the elements of one header in turn."""

    def __init__(self, coder: Coder, header: str, *arguments: Hashable) -> None:
        self.coder = coder
        self.header = header
        self.models = coder.sets[header, *arguments]
        self.k = 0

    def values(self, count: int, low: int, high: int) -> list[int]:
        values = [self.coder.signed(self.models.context[self.k]) for _ in range(count)]
        faulty_if(not all(low <= v <= high for v in values), f"element {self.k} of {self.header} is out of range (H.4)")
        self.k += 1
        return values

    def value(self, low: int, high: int) -> int:
        return self.values(1, low, high)[0]

    def matrix(self, size: int, low: int, high: int) -> list[list[int]]:
        values = self.values(size * size, low, high)
        return [values[line * size : (line + 1) * size] for line in range(size)]


def read_pair(coder: Coder, header: str, *arguments: Hashable) -> list[int]:
    """One of the headers that have two single values. The arguments choose its set."""
    elements = Elements(coder, header, *arguments)
    return [elements.value(low, high) for low, high in RANGES_OF_PAIRS[header]]


class SliceHeader:
    def __init__(self, coder: Coder, sh_channels: int) -> None:
        elements = Elements(coder, "slice_header")
        self.first_frame = elements.value(0, 2**32 - 1)
        self.first_rows = elements.value(0, 2**24)
        position_grid: tuple[float, ...] = struct.unpack("<4f", struct.pack("<4I", *elements.values(4, 0, 2**32 - 1)))
        faulty_if(not all(map(math.isfinite, position_grid)), "position_grid is not finite (H.13)")
        self.origin, self.unit = position_grid[:3], position_grid[3]
        self.scale_origin = elements.value(-(2**24), 2**24)
        self.cell_shift = elements.value(0, 28)
        self.leaf_shift = elements.value(0, 31)
        self.class_steps = elements.values(2, 1, 16)
        self.level_caps = elements.values(4, -256, 256)
        self.width_weights = elements.values(3, 0, 16)
        self.basis_shifts = elements.values(sh_channels, 0, 16)
        self.basis = elements.matrix(sh_channels, -(2**15), 2**15)
        self.birth_exponents = elements.values(6, -256, 256)


class PredictorHeader:
    def __init__(self, coder: Coder, detail_channels: int) -> None:
        elements = Elements(coder, "predictor_header")
        self.neighbour_gains = elements.matrix(9, -(2**15), 2**15)
        self.own_gains = elements.values(36, -(2**15), 2**15)
        self.head_biases = elements.values(9, -(2**30), 2**30)
        self.head_floors = elements.values(9, 0, 256)
        self.head_slopes = elements.values(9, 0, 64)
        self.detail_gains = elements.values(detail_channels, -64, 64)
        self.detail_biases = elements.values(detail_channels, -(2**22), 2**22)
        self.detail_floors = elements.values(detail_channels, 0, 192)
        self.detail_slopes = elements.values(detail_channels, 0, 64)
