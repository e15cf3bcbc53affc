"""What the row-order encoder and decoder share: contexts, the predicted order and the list of unused rows (S.5)."""

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.binary_models import INTEGER_MODELS, Models, new_models
from gsseq.bitstream.jit import inline
from gsseq.codec.gaussians import Rows

Flags = NDArray[np.bool_]

# The context of a pick is the class of the one before: the bit length of its jump, or FAR.
FAR = 8
_CLASSES = FAR + 1
FAR_MODELS = _CLASSES * INTEGER_MODELS
FOLLOW_MODELS = FAR_MODELS + _CLASSES


def new_pick_models() -> Models:
    return new_models(FOLLOW_MODELS + _CLASSES)


def predicted_order(previous: Rows, removed: Flags, added: Flags) -> Rows:
    """The previous order with its rows renumbered, followed by the added rows (S.5)."""
    renumbered = np.empty(len(previous), np.int64)
    renumbered[~removed] = np.flatnonzero(~added)
    return np.concatenate([renumbered[previous[~removed[previous]]], np.flatnonzero(added)])


def inverse(order: Rows) -> Rows:
    places = np.empty_like(order)
    places[order] = np.arange(len(order))
    return places


def full_tree(count: int) -> NDArray[np.int32]:
    """A Fenwick tree that counts the unused places among `count`, all of them at first."""
    nodes = np.arange(count + 1, dtype=np.int32)
    return nodes & -nodes


@inline
def use_place(tree: NDArray[np.int32], place: int) -> None:
    node = place + 1
    while node < len(tree):
        tree[node] -= 1
        node += node & -node


@inline
def jump_class(jump: int) -> int:
    length = 0
    while length < FAR - 1 and abs(jump) >> length:
        length += 1
    return length


@inline
def next_cursor(cursor: int, rank: int, follows: bool) -> int:
    if follows:
        return rank
    return cursor - 1 if rank < cursor else cursor
