"""A range encoder with its models, and the writing of headers and flags."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from gsseq.bitstream.binary_encoder import encode_bit, encode_signed, finish_encoding, make_room, start_encoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.jit import brief_kernel, kernel
from gsseq.codec.payloads.chain.model.contexts import new_model_sets
from gsseq.codec.payloads.chain.model.headers import elements
from gsseq.codec.payloads.chain.model.integers import Flags, Longs, wide

_BYTES_PER_VALUE = 16
"""Far more than an adaptive code of 32-bit values can average."""
_BYTES_TO_ADAPT = 1 << 16


class Writer:
    def __init__(self) -> None:
        self._state, self._data = start_encoding(0)
        self._models = new_model_sets()

    def copy(self) -> "Writer":
        other = Writer()
        other._state[:], other._data = self._state, self._data.copy()
        other._models.update((name, models.copy()) for name, models in self._models.items())
        return other

    def under(self, values: int, *name: Hashable) -> tuple[CoderState, Bytes, Models]:
        """The first arguments of a kernel that writes this many values with the model set of this name."""
        self._data = make_room(self._state, self._data, values * _BYTES_PER_VALUE + _BYTES_TO_ADAPT)
        return self._state, self._data, self.models(*name)

    def models(self, *name: Hashable) -> Models:
        return self._models[name]

    def header(self, header: Any, *name: Hashable) -> None:
        for context, element in enumerate(elements(header)):
            values = np.array(getattr(header, element.name), np.int64, order="C").reshape(-1)
            _write_integers(*self.under(len(values), type(header).__name__, *name), context, values)

    def flags(self, flags: Flags, hints: Flags, *name: Hashable) -> None:
        _write_flags(*self.under(len(flags), *name), hints, flags)

    def finish(self) -> bytes:
        return finish_encoding(self._state, self._data)


@brief_kernel
def _write_integers(state: CoderState, data: Bytes, models: Models, context: int, values: Longs) -> None:
    for value in values:
        encode_signed(state, data, models, context, int(value))


@kernel
def _write_flags(state: CoderState, data: Bytes, models: Models, hints: Flags, flags: Flags) -> None:
    recent = 0
    for row in range(len(flags)):
        encode_bit(state, data, models, 4 * wide(hints[row]) + recent, wide(flags[row]))
        recent = (recent << 1 & 2) | wide(flags[row])
