"""Syntax elements as strings of binary digits, with no check of their range (C.1)."""


def u(length: int, value: int) -> str:
    return format(value, f"0{length}b")


def ue(*values: int) -> str:
    return "".join(u(2 * (value + 1).bit_length() - 1, value + 1) for value in values)


def se(value: int) -> str:
    return ue(2 * value - 1 if value > 0 else -2 * value)


def string(value: bytes) -> str:
    return ue(len(value)) + "".join(u(8, byte) for byte in value)


def packed(*elements: str, padding: str = "0") -> bytes:
    digits = "".join(elements)
    size = -(-len(digits) // 8)
    return int(digits.ljust(8 * size, padding) or "0", 2).to_bytes(size, "big")
