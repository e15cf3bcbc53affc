"""A range decoder with its models, and the parsing of headers and flags (H.3, H.4)."""

from collections.abc import Hashable
from typing import Any, TypeVar

import numpy as np

from gsseq.bitstream.binary_decoder import decode_bit, decode_signed, start_decoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.binary_registers import borrow, give_back
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.jit import brief_kernel, kernel
from gsseq.codec.payloads.chain.model.contexts import new_model_sets
from gsseq.codec.payloads.chain.model.headers import elements
from gsseq.codec.payloads.chain.model.integers import Flags, Longs, wide
from gsseq.codec.payloads.interface import Payload

_Header = TypeVar("_Header")


class Reader:
    def __init__(self, payload: Payload, sh_degree: int) -> None:
        self._state, self._data = start_decoding(payload)
        self._models = new_model_sets()
        self._sh_degree = sh_degree

    def under(self, *name: Hashable) -> tuple[CoderState, Bytes, Models]:
        """The first arguments of a kernel that reads with the model set of this name."""
        return self._state, self._data, self.models(*name)

    def models(self, *name: Hashable) -> Models:
        return self._models[name]

    def header(self, kind: type[_Header], *name: Hashable) -> _Header:
        values: dict[str, Any] = {}
        coder = self.under(kind.__name__, *name)
        for context, element in enumerate(elements(kind)):
            array = np.empty(element.shape_for(self._sh_degree), np.int64)
            if _read_integers(*coder, context, element.low, element.high, array.reshape(-1)):
                raise StreamError(f"a chain slice has {element.name} outside {element.low} to {element.high} (H.4)")
            values[element.name] = array if element.shape else int(array)
        return kind(**values)

    def flags(self, hints: Flags, *name: Hashable) -> Flags:
        flags = np.empty(len(hints), np.uint8)
        _read_flags(*self.under(*name), hints, flags)
        return flags


@brief_kernel
def _read_integers(
    state: CoderState, data: Bytes, models: Models, context: int, low: int, high: int, out: Longs
) -> bool:
    """Stops, and says so, at a value out of bounds."""
    for k in range(len(out)):
        out[k] = decode_signed(state, data, models, context)
        if not low <= out[k] <= high:
            return True
    return False


@kernel
def _read_flags(state: CoderState, data: Bytes, models: Models, hints: Flags, flags: Flags) -> None:
    coder = borrow(state)
    recent = 0
    for row in range(len(flags)):
        flag = decode_bit(coder, data, models, 4 * wide(hints[row]) + recent)
        flags[row], recent = flag, (recent << 1 & 2) | flag
    give_back(coder, state)
