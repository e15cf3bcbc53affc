"""The descriptors of syntax elements (C.1)."""

from .faults import Fault, faulty_if


class Bits:
    def __init__(self, data: bytes) -> None:
        self.data = data
        self.position = 0  # in bits

    def u(self, n: int) -> int:
        end = self.position + n
        faulty_if(end > 8 * len(self.data), "an element reaches past the end of its data (C.1)")
        covering = int.from_bytes(self.data[self.position // 8 : (end + 7) // 8], "big")
        self.position = end
        return (covering >> (-end % 8)) & ((1 << n) - 1)

    def flag(self) -> bool:
        return self.u(1) == 1

    def ue(self, name: str = "", at_most: int = 2**63) -> int:
        """A `ue`. Many elements have an upper bound, above which the element called `name` is faulty."""
        z = 0
        while not self.flag():
            z += 1
            faulty_if(z > 62, "a ue starts with more than 62 zeros (C.1)")
        value = (1 << z) - 1 + self.u(z)
        faulty_if(value > at_most, f"{name} is {value}, which is above {at_most}")
        return value

    def se(self) -> int:
        k = self.ue()
        return (k + 1) // 2 if k % 2 else -(k // 2)

    def string(self) -> bytes:
        length = self.ue()
        return self.u(8 * length).to_bytes(length, "big")

    def text(self) -> str:
        return utf8(self.string())

    def rest(self) -> bytes:
        return self.data[(self.position + 7) // 8 :]


def utf8(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        raise Fault("a text or a name is not valid UTF-8 (C.1, C.6)") from None
