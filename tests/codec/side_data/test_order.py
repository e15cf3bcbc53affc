import math

import numpy as np
import pytest

from gsseq.bitstream.errors import StreamError
from gsseq.codec.side_data.order_decoder import decode_order
from gsseq.codec.side_data.order_encoder import encode_order

NONE = np.empty(0, np.int64)


def bits_a_row(order, previous, changes=None):
    payload = encode_order(order, previous, changes)
    assert np.array_equal(decode_order(payload, len(order), previous), order)
    return 8 * len(payload) / len(order)


@pytest.mark.parametrize("count", [5000, 70_000])
def test_an_unrelated_order_costs_little_over_its_information(count):
    rng = np.random.default_rng(0)
    information = math.lgamma(count + 1) / math.log(2) / count
    assert bits_a_row(rng.permutation(count), NONE) < information + 0.2
    assert bits_a_row(rng.permutation(count), rng.permutation(count - 100)) < information + 0.2


def test_an_order_close_to_the_one_before_is_nearly_free():
    rng = np.random.default_rng(1)
    previous = rng.permutation(20_000)
    moved = np.arange(20_000.0)
    moved[rng.choice(20_000, 100)] = rng.uniform(0, 20_000, 100)
    assert bits_a_row(previous[np.argsort(moved)], previous) < 0.25
    assert bits_a_row(np.concatenate([previous, np.arange(20_000, 20_050)]), previous) < 0.01


def test_rows_removed_from_the_input_do_not_spoil_the_prediction():
    rng = np.random.default_rng(2)
    previous, removed = rng.permutation(20_000), rng.random(20_000) < 0.01
    order = (np.cumsum(~removed) - 1)[previous[~removed[previous]]]
    assert bits_a_row(order, previous, (removed, np.zeros(len(order), bool))) < 0.1


def test_random_bytes_give_a_permutation_or_an_error():
    rng, accepted = np.random.default_rng(3), 0
    for _ in range(2000):
        count = int(rng.integers(0, 5))
        try:
            order = decode_order(rng.bytes(12), count, rng.permutation(rng.integers(0, 4)))
        except StreamError:
            continue
        assert sorted(order) == list(range(count))
        accepted += count > 1
    assert accepted
