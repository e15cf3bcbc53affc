"""Float columns and buckets (L.5, L.6)."""

import struct
from dataclasses import dataclass

from ..binary_coder import BinaryDecoder, ModelSet
from ..faults import faulty_if


@dataclass
class Predictor:
    step: int
    centre: int
    inputs: list[int]
    weights: list[int]


@dataclass
class FloatColumn:
    offset: int
    predictors: list[Predictor]  # for fresh rows, then for linked rows


@dataclass(slots=True)
class Row:
    data: bytearray
    source_data: bytearray | None = None  # of a linked row


class BlockDecoder:
    def __init__(self, section: bytes, columns: list[FloatColumn], big_endian: bool) -> None:
        self.coder = BinaryDecoder(section)
        self.models = ModelSet()
        self.columns = columns
        self.word = struct.Struct(">I" if big_endian else "<I")
        self.above = [[0, 0] for _ in columns]

    def decode_row(self, row: Row, source: Row | None) -> None:
        """(L.5)"""
        linked = 1 if source else 0
        activity = recent_sames = 0
        values = [0] * (2 + len(self.columns))  # the specification's `input`
        for c, column in enumerate(self.columns):
            old_word = older_word = 0
            if source:
                (old_word,) = self.word.unpack_from(source.data, column.offset)
                (older_word,) = self.word.unpack_from(source.source_data or source.data, column.offset)
                same = self.coder.bit(self.models.bit["sames", c, 2 * recent_sames + (old_word == older_word)])
                recent_sames = (2 * recent_sames + same) & 7
                if same:
                    self.above[c][1] = 0
                    continue
            predictor = column.predictors[linked]
            old_bucket = bucket_of(old_word, predictor.step)
            values[0] = old_bucket - bucket_of(older_word, predictor.step)
            values[1] = self.above[c][linked]
            base = old_bucket + predictor.centre
            predicted = base + ((512 + sum(predictor.weights[t] * values[predictor.inputs[t]] for t in range(3))) >> 10)
            level = max(0, (activity * activity).bit_length() - 5)
            residual = self.coder.signed(self.models.context["residuals", c, linked, level])
            bucket = ((predicted + residual + 2**31) & (2**32 - 1)) - 2**31
            self.above[c][linked] = bucket - base
            values[2 + c] = residual
            activity = (5 * activity + 3 * min(4 * abs(residual), 1023)) >> 3
            self.word.pack_into(row.data, column.offset, self.word_in(bucket, predictor.step, c))

    def word_in(self, bucket: int, step: int, c: int) -> int:
        """(L.6)"""
        steps = bucket if bucket >= 0 else -1 - bucket
        if steps >= 2**23:
            magnitude = steps + (step + 22) * 2**23
        elif steps > 0:
            excess = steps.bit_length() - 1
            magnitude = (step + excess - 1) * 2**23 + (steps << (23 - excess)) + self.low(23 - excess)
        else:
            drop = self.coder.unsigned(self.models.context["drops", c])
            magnitude = 0 if drop == 0 else (step - drop) * 2**23 + self.low(23)
        faulty_if(not 0 <= magnitude < 2**31, "a float's magnitude is out of range (L.6)")
        return magnitude if bucket >= 0 else magnitude + 2**31

    def low(self, length: int) -> int:
        """(L.6)"""
        second = max(length - 12, 0)
        first = self.coder.uniform(1 << (length - second))
        return (first << second) + self.coder.uniform(1 << second)


def bucket_of(word: int, step: int) -> int:
    """(L.6)"""
    magnitude = word & (2**31 - 1)
    excess = (magnitude >> 23) - step
    if excess > 23:
        steps = magnitude - (step + 22) * 2**23
    elif excess >= 0:
        steps = (2**23 + (word & (2**23 - 1))) >> (23 - excess)
    else:
        steps = 0
    return steps if word < 2**31 else -1 - steps
