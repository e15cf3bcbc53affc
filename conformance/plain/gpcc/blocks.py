"""Symbol lists and blocks (G.3, G.4)."""

from ..binary_coder import BinaryDecoder, ModelSet

Block = list[list[int]]  # by row, then by channel


def clamp(x: int) -> int:
    """(G.1)"""
    return max(1 - 2**30, min(x, 2**30 - 1))


def symbol_list(coder: BinaryDecoder, kinds: list[int], highest: int) -> list[int]:
    """(G.3)"""
    models = ModelSet()
    symbols = []
    symbol = 0
    for kind in kinds:
        symbol = min(coder.unsigned(models.context[kind, min(symbol, 3)]), highest)
        symbols.append(symbol)
    return symbols


def level(x: int) -> int:
    return min(x.bit_length(), 10)


def block(coder: BinaryDecoder, kinds: list[int], relatives: list[int], activity: list[int], channels: int) -> Block:
    """(G.4). It changes `activity`."""
    models = ModelSet()
    values = [[0] * channels for _ in kinds]
    for i, (kind, r) in enumerate(zip(kinds, relatives, strict=True)):
        relative_active = i > 0 and activity[r] > 0
        previous_active = i > 0 and activity[i - 1] > 0
        if not coder.bit(models.bit["nonzero", kind, level(activity[i]), relative_active, previous_active]):
            activity[i] = 0
            continue
        recent = activity[i]
        for c in range(channels):
            around = abs(values[r][c]) + abs(values[i - 1][c]) if i > 0 else 0
            value = clamp(coder.signed(models.context["value", kind >> 3, c % 3, level(around), level(recent)]))
            values[i][c] = value
            recent += (min(8 * abs(value), 1023) - recent) >> (1 if channels <= 4 else 2)
        activity[i] = max(recent, 1)
    return values
