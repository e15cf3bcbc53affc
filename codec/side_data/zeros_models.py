"""What the encoder and decoder of zero rotations share: the guess from the frame before, and the contexts (S.8)."""

from gsseq.bitstream.binary_models import INTEGER_MODELS, Models, new_models
from gsseq.bitstream.jit import inline
from gsseq.codec.side_data.order_models import Flags

_CONTEXTS = 8
_ZERO_MODELS = _CONTEXTS * INTEGER_MODELS
"""They follow those of the shifts' integer contexts."""


def new_zero_models() -> Models:
    return new_models(_ZERO_MODELS + 4 * _CONTEXTS)


@inline
def guess_at(previous: Flags, cursor: int) -> int:
    return 1 if 0 <= cursor < len(previous) and previous[cursor] else 0


@inline
def shift_context(doubt: int) -> int:
    return doubt >> 7


@inline
def zero_model(doubt: int, guess: int, flag_before: int) -> int:
    return _ZERO_MODELS + 4 * shift_context(doubt) + 2 * guess + flag_before


@inline
def next_doubt(doubt: int, is_miss: bool) -> int:
    """About the share of recent guesses that were wrong, in 1024ths."""
    return (doubt * 15 >> 4) + (64 if is_miss else 0)
