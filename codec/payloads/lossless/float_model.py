"""How the encoder and the decoder predict a float column and choose its contexts (L.5, L.6)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import INTEGER_MODELS, Bytes, Models, new_models
from gsseq.bitstream.jit import inline
from gsseq.codec.payloads.lossless.layout import History

Integers = NDArray[np.int64]

# A predictor is a row of integers. Each column has one for fresh rows and one for linked rows.
TERMS = 3
STEP, CENTRE, INPUTS, WEIGHTS = 0, 1, 2, 2 + TERMS
WEIGHT_BITS = 10
# What a term may read: the source's own last change, the change in the row above, or an earlier column's residual.
TREND, ABOVE, FIRST_RESIDUAL = 0, 1, 2

PREDICTOR_RECORD = np.dtype([("step", "u1"), ("centre", "<i4"), ("inputs", "<u2", TERMS), ("weights", "<i2", TERMS)])
COLUMN_RECORD = np.dtype([("offset", "<u2"), ("predictors", PREDICTOR_RECORD, 2)])

MANTISSA_BITS = 23
UNIT = 1 << MANTISSA_BITS
MAGNITUDE_MASK = (1 << 31) - 1
LOW_BITS_AT_ONCE = 12

# The contexts of a column: one for each activity level and kind of row, then these two.
_LEVELS = 16
_EXPONENT_CONTEXT, _SAME_CONTEXT, _CONTEXTS = 2 * _LEVELS, 2 * _LEVELS + 1, 2 * _LEVELS + 2
_MOST_ACTIVITY = 1023
_LEVEL_OF = np.array([max(0, (value * value).bit_length() - 5) for value in range(_MOST_ACTIVITY + 1)], np.int64)


class FloatColumns(NamedTuple):
    offsets: Integers
    predictors: Integers
    """(2, columns, WEIGHTS + TERMS): for fresh rows, then for linked rows."""
    byte_flip: int
    """3 for big-endian words, else 0."""


def float_columns(records: NDArray[np.void], big_endian: bool) -> FloatColumns:
    """COLUMN_RECORDs as kernels take them (L.2)."""
    fields = records["predictors"].T
    parts = [fields["step"][..., None], fields["centre"][..., None], fields["inputs"], fields["weights"]]
    predictors = np.ascontiguousarray(np.concatenate(parts, axis=2), np.int64)
    return FloatColumns(records["offset"].astype(np.int64), predictors, 3 * big_endian)


class BlockState(NamedTuple):
    models: Models
    inputs: Integers
    changes_above: Integers


def start_block(float_count: int) -> BlockState:
    models = new_models(float_count * _CONTEXTS * INTEGER_MODELS)
    return BlockState(models, np.zeros(FIRST_RESIDUAL + float_count, np.int64), np.zeros((2, float_count), np.int64))


@inline
def read_word(table: Bytes, row: int, offset: int, byte_flip: int) -> int:
    word = 0
    for k in range(4):
        word |= int(table[np.uint64(row), np.uint64(offset + k)]) << (8 * (k ^ byte_flip))
    return word


@inline
def bucket_of(word: int, step: int) -> int:
    """The float's value in whole steps, rounded down; where floats are sparser than steps, its rank (L.6)."""
    excess = ((word & MAGNITUDE_MASK) >> MANTISSA_BITS) - step
    if excess > MANTISSA_BITS:
        magnitude = (word & MAGNITUDE_MASK) - (step + MANTISSA_BITS - 1) * UNIT
    else:
        magnitude = (UNIT | (word & (UNIT - 1))) >> min(MANTISSA_BITS - excess, MANTISSA_BITS + 1)
    return magnitude ^ -(word >> 31)


@inline
def wrapped(value: int) -> int:
    return ((value + (1 << 31)) & 0xFFFFFFFF) - (1 << 31)


@inline
def source_words(history: History, source: int, offset: int, byte_flip: int) -> tuple[int, int]:
    """A linked row's word in the table before, and in the one before that if its chain reaches so far."""
    old_word, older_row = read_word(history.old, source, offset, byte_flip), int(history.old_sources[source])
    return old_word, read_word(history.older, older_row, offset, byte_flip) if older_row >= 0 else old_word


@inline
def predict(
    columns: FloatColumns, block: BlockState, linked: int, column: int, old_word: int, older_word: int
) -> tuple[int, int]:
    """The base from which the change is measured, and the predicted bucket (L.5). A fresh row's words are 0."""
    predictor = columns.predictors[linked, column]
    old_bucket = bucket_of(old_word, int(predictor[STEP]))
    block.inputs[TREND] = old_bucket - bucket_of(older_word, int(predictor[STEP]))
    block.inputs[ABOVE] = block.changes_above[linked, column]
    total = 1 << (WEIGHT_BITS - 1)
    for term in range(TERMS):
        total += int(predictor[WEIGHTS + term]) * int(block.inputs[np.uint64(predictor[INPUTS + term])])
    base = old_bucket + int(predictor[CENTRE])
    return base, base + (total >> WEIGHT_BITS)


@inline
def remember(block: BlockState, linked: int, column: int, change: int, residual: int) -> None:
    block.changes_above[linked, column] = change
    block.inputs[FIRST_RESIDUAL + column] = residual


@inline
def next_activity(activity: int, residual: int) -> int:
    return (5 * activity + 3 * min(4 * abs(residual), _MOST_ACTIVITY)) >> 3


@inline
def residual_context(column: int, linked: int, activity: int) -> int:
    return column * _CONTEXTS + linked * _LEVELS + int(_LEVEL_OF[activity])


@inline
def exponent_context(column: int) -> int:
    return column * _CONTEXTS + _EXPONENT_CONTEXT


@inline
def same_model(column: int, recent_sames: int, was_still: bool) -> int:
    return (column * _CONTEXTS + _SAME_CONTEXT) * INTEGER_MODELS + 2 * recent_sames + (1 if was_still else 0)
