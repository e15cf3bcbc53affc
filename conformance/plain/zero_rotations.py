"""Zero rotations (S.8)."""

from .binary_coder import BinaryDecoder, ModelSet
from .gaussians import Gaussians


def read_zero_flags(frame_data: bytes | None, codec_count: int, previous: list[int]) -> list[int]:
    if frame_data is None:
        return previous if len(previous) == codec_count else [0] * codec_count
    coder, models = BinaryDecoder(frame_data), ModelSet()
    zero = []
    cursor = doubt = flag = 0
    for _ in range(codec_count):
        guess = previous[cursor] if 0 <= cursor < len(previous) else 0
        c = doubt >> 7
        flag = coder.bit(models.bit["zero", 4 * c + 2 * guess + flag])
        zero.append(flag)
        doubt = (doubt * 15) >> 4
        if flag != guess:
            doubt += 64
            cursor += coder.signed(models.context["shift", c])
        cursor += 1
    return zero


def without_rotations(rows: Gaussians, zero: list[int]) -> Gaussians:
    rotations, scales = rows["rotations"].copy(), rows["scales"].copy()
    for i, flag in enumerate(zero):
        if flag:
            scales[i] = scales[i, nearest_axes(*rotations[i].tolist())]
            rotations[i] = 0.0
    return rows | {"rotations": rotations, "scales": scales}


def nearest_axes(w: float, x: float, y: float, z: float) -> list[int]:
    m = [
        [(w * w + x * x) - (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)],
        [2 * (x * y + w * z), (w * w + y * y) - (x * x + z * z), 2 * (y * z - w * x)],
        [2 * (x * z - w * y), 2 * (y * z + w * x), (w * w + z * z) - (x * x + y * y)],
    ]
    best, axes = 0.0, [0, 1, 2]
    for a, b, c in [0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]:
        agreement = (abs(m[0][a]) + abs(m[1][b])) + abs(m[2][c])
        if agreement > best:
            best, axes = agreement, [a, b, c]
    return axes
