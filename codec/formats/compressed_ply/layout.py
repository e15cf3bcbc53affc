"""The properties of a compressed PLY file and the bit fields in them."""

import numpy as np

CHUNK_ROWS = 256
POSITION_LIMITS = ("min_x", "min_y", "min_z", "max_x", "max_y", "max_z")
SCALE_LIMITS = ("min_scale_x", "min_scale_y", "min_scale_z", "max_scale_x", "max_scale_y", "max_scale_z")
COLOUR_LIMITS = ("min_r", "min_g", "min_b", "max_r", "max_g", "max_b")
PACKED = ("packed_position", "packed_rotation", "packed_scale", "packed_color")


class Fields:
    """Three bit fields of a 32-bit word, each a fraction from 0 to 1."""

    def __init__(self, widths: tuple[int, int, int], shifts: tuple[int, int, int]) -> None:
        self.largest = (1 << np.array(widths, np.uint32)) - 1
        self.shifts = np.array(shifts, np.uint32)


VECTOR = Fields((11, 10, 11), (21, 11, 0))
COLOUR = Fields((8, 8, 8), (24, 16, 8))
ROTATION = Fields((10, 10, 10), (20, 10, 0))
