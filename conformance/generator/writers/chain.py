"""Writes any chain slice, by leading the decoder through it.

Headers and flags are written as a script says. Between them, the decoder is handed random bytes, and the symbols that
it finds there become the slice's own: how far it has narrowed its interval is all that has to be noted.
"""

from collections.abc import Hashable
from contextlib import suppress
from random import Random
from typing import Any, TypeVar

import numpy as np

from gsseq.bitstream.binary_decoder import start_decoding
from gsseq.bitstream.binary_models import Bytes, CoderState, Models
from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.gof import Gof, SliceData
from gsseq.codec.payloads.chain.decoding.reader import Reader
from gsseq.codec.payloads.chain.decoding.slices import SliceDecoder
from gsseq.codec.payloads.chain.decoding.tree import read_cells
from gsseq.codec.payloads.chain.model.headers import SliceHeader, elements
from gsseq.codec.payloads.chain.model.integers import Flags
from gsseq.conformance.generator.writers.chain_script import Recipe, Script
from gsseq.conformance.generator.writers.container import new_gof
from gsseq.conformance.generator.writers.symbols import SymbolWriter

_Header = TypeVar("_Header")
_CODE_SIZE = 7
_NOISE_SIZE = 1 << 12


class _LeadingReader(Reader):
    def __init__(self, script: Script, rng: Random) -> None:
        super().__init__(b"", script.recipe.sh_degree)
        self._script, self._rng, self._writer = script, rng, SymbolWriter()
        self._leaf_shift = script.headers[SliceHeader][0]["leaf_shift"][0]
        self._noise = b""

    def header(self, kind: type[_Header], *name: Hashable) -> _Header:
        self._adopt_noise()
        values: dict[str, Any] = dict(self._script.headers[kind].popleft())
        for element in elements(kind):
            for value in values[element.name]:
                self._writer.signed((name, element.name), value)
            array = np.array(values[element.name], np.int64).reshape(element.shape_for(self._sh_degree))
            values[element.name] = array if element.shape else int(array)
        return kind(**values)

    def flags(self, hints: Flags, *name: Hashable) -> Flags:
        self._adopt_noise()
        flags, recent = self._script.flags[str(name[0])].popleft(), 0
        for hint, flag in zip(hints.tolist(), flags, strict=True):
            self._writer.bit((name, hint, recent), flag)
            recent = (recent << 1 & 2) | flag
        return np.array(flags, np.uint8)

    def under(self, *name: Hashable) -> tuple[CoderState, Bytes, Models]:
        self._adopt_noise()
        self._draw_noise()
        if name == ("tree",):
            count = self._script.trees.popleft()
            while self._is_faulty_tree(count) != self._script.recipe.faulty_tree:
                self._draw_noise()
        return super().under(*name)

    def finish(self) -> bytes:
        self._adopt_noise()
        return self._writer.finish()

    def _draw_noise(self) -> None:
        width = self._writer.width
        # A code near the top of the interval starts with many one bits, and so with a huge index.
        ones = self._rng.randrange(width.bit_length() - 8) if self._rng.random() < self._script.recipe.wildness else 0
        code = width - 1 - self._rng.randrange(width >> ones)
        self._noise = code.to_bytes(_CODE_SIZE, "big") + self._rng.randbytes(_NOISE_SIZE)
        self._state, self._data = start_decoding(self._noise)
        self._state[1] = width

    def _adopt_noise(self) -> None:
        if self._noise:
            code, width, position = self._state.tolist()
            read = int.from_bytes(self._noise[:position].ljust(position, b"\0"), "big")
            self._writer.narrow(read - code, width, position - _CODE_SIZE)
            self._noise = b""

    def _is_faulty_tree(self, count: int) -> bool:
        trial = Reader(self._noise, self._sh_degree)
        state, _, models = trial.under("tree")
        state[:], models[:] = self._state, self.models("tree")
        with suppress(StreamError):
            read_cells(trial, count, self._leaf_shift)
            return False
        return True


def chain_slice(recipe: Recipe, rng: Random) -> tuple[SliceData, list[int]]:
    """A slice and its count in each frame. If the recipe breaks a rule, the slice may stop where it does.

    Now and then noise falls into the gap that `uniform` leaves at the top of its interval, and spoils the slice.
    """
    script, first = Script(recipe, rng), recipe.first_frame
    readers = _LeadingReader(script, rng), _LeadingReader(script, rng)
    frame_types = "I" * first + recipe.frame_types
    # The counts are overstated, so that the decoder objects to them only once it has read everything.
    overstated = 2 * sum(script.counts) + recipe.spare_births + 1
    with suppress(StreamError):
        data = SliceData(overstated, recipe.sh_degree, b"", b"")
        decoder = SliceDecoder(data, [overstated] * len(frame_types), frame_types, readers)
        list(decoder.pictures(range(first, len(frame_types))))
    return SliceData(sum(script.counts), recipe.sh_degree, readers[0].finish(), readers[1].finish()), script.counts


def chain_gof(*recipes: Recipe, seed: int = 0) -> Gof:
    """One slice for each recipe. Frames that none covers are empty I-frames."""
    rng, slices = Random(seed), []
    length = max(recipe.first_frame + len(recipe.frame_types) for recipe in recipes)
    frame_types, totals = ["I"] * length, [0] * length
    for recipe in recipes:
        part, counts = chain_slice(recipe, rng)
        slices.append(part)
        for frame, (frame_type, count) in enumerate(zip(recipe.frame_types, counts, strict=True), recipe.first_frame):
            frame_types[frame] = frame_type
            totals[frame] += count
    return new_gof("chain", "".join(frame_types), totals, slices)
