"""The octree (G.2)."""

from ..binary_coder import BinaryDecoder, ModelSet
from ..faults import faulty_if

Point = list[int]


def read_codes(coder: BinaryDecoder, depth: int, n: int) -> list[int]:
    """The Morton code of each of `n` rows."""
    models = ModelSet()
    codes: list[int] = []

    def leaf(code: int, height: int) -> None:
        while height > 0:
            levels = min(height, 5)
            code = code * 8**levels + coder.uniform(8**levels)
            height -= levels
        repeated = len(codes) >= 2 and codes[-1] == codes[-2]
        copies = coder.unsigned(models.context["copies", repeated])
        faulty_if(len(codes) + copies + 1 > n, "an octree has too many points (G.2)")
        codes.extend([code] * (copies + 1))

    def node(code: int, height: int, siblings: int) -> None:
        if height == 0 or (siblings > 1 and coder.bit(models.bit["single", height, min(siblings, 4)])):
            leaf(code, height)
            return
        pattern = 1
        children = []
        for child in range(8):
            occupied = 1 if pattern == 128 else coder.bit(models.bit["occupied", height, pattern])
            pattern = 2 * pattern + occupied
            if occupied:
                children.append(child)
        for child in children:
            node(8 * code + child, height - 1, len(children))

    node(0, depth, 2)
    faulty_if(len(codes) != n, "an octree has too few points (G.2)")
    return codes


def point_of(code: int) -> Point:
    digits = f"{code:063b}"
    return [int(digits[axis::3], 2) for axis in range(3)]
