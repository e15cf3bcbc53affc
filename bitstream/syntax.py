"""The descriptors that syntax tables use, read and written through bitstring (C.1)."""

from bitstring import BitArray, Bits, Reader

from gsseq.bitstream.errors import StreamError

MAX_UE = (1 << 63) - 2


class SyntaxReader:
    """Reads elements from the start of `data`. Each takes the element's name, for the error if it is faulty."""

    def __init__(self, data: bytes | memoryview, max_header_size: int | None = None) -> None:
        """`max_header_size` spares a copy of the bytes that only `rest` will give."""
        self._data = memoryview(data)
        self._bits = Reader(Bits.from_bytes(self._data[:max_header_size]))

    def u(self, length: int, name: str) -> int:
        self._require(length, name)
        return int(self._bits.read_bits(length).u)

    def flag(self, name: str) -> bool:
        return bool(self.u(1, name))

    def ue(self, name: str, maximum: int = MAX_UE) -> int:
        zeros = self._bits.peek_bits(min(63, self._bits.remaining)).bin.find("1")
        if zeros < 0:
            raise StreamError(f"{name} is cut short or too large")
        value = self.u(2 * zeros + 1, name) - 1
        if value > maximum:
            raise StreamError(f"{name} is {value}, above its maximum of {maximum}")
        return value

    def se(self, name: str) -> int:
        code = self.ue(name)
        return (code + 1) // 2 if code % 2 else -(code // 2)

    def string(self, name: str, maximum: int = MAX_UE) -> bytes:
        length = self.ue(f"the length of {name}", maximum)
        self._require(8 * length, name)
        return self._bits.read_bits(8 * length).to_bytes()

    def text(self, name: str, maximum: int = MAX_UE) -> str:
        try:
            return self.string(name, maximum).decode()
        except UnicodeDecodeError:
            raise StreamError(f"{name} is not UTF-8") from None

    def rest(self) -> memoryview:
        """The bytes after the next byte boundary."""
        return self._data[(self._bits.pos + 7) // 8 :]

    def _require(self, length: int, name: str) -> None:
        if length > self._bits.remaining:
            raise StreamError(f"{name} is cut short")


class SyntaxWriter:
    def __init__(self) -> None:
        self._bits = BitArray()

    def u(self, length: int, value: int) -> None:
        self._bits.append(Bits(u=value, length=length))

    def flag(self, value: bool) -> None:
        self.u(1, int(value))

    def ue(self, value: int) -> None:
        self.u(2 * (value + 1).bit_length() - 1, value + 1)

    def se(self, value: int) -> None:
        self.ue(2 * value - 1 if value > 0 else -2 * value)

    def string(self, value: bytes) -> None:
        self.ue(len(value))
        self._bits.append(Bits.from_bytes(value))

    def text(self, value: str) -> None:
        self.string(value.encode())

    def to_bytes(self) -> bytes:
        """What was written, padded with zero bits to a byte boundary."""
        return self._bits.to_bytes()
