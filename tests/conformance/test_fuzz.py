"""A short run of the fuzzer, and the signs by which it knows a fault."""

import pytest

from gsseq.codec import codec_names
from gsseq.conformance.fuzz import __main__ as fuzz
from gsseq.conformance.fuzz.campaign import Mutant, Trial, mutants, seed_streams
from gsseq.conformance.processes import Ending


def test_mutated_streams_of_every_codec_show_no_fault(tmp_path, run_command):
    code, table, errors = run_command(fuzz, tmp_path, "--count", 1000)
    assert (code, errors) == (0, [])
    rows = {words[0]: words for words in map(str.split, table.splitlines()[:-1])}
    assert set(rows) == set(codec_names())
    # Mutants that decode show that damage gets past the container.
    assert all(0 < int(accepted) < int(tried) for _, tried, _, accepted, *_ in rows.values())


def test_a_mutant_follows_from_its_number():
    seeds = seed_streams()
    first = list(mutants(seeds, range(50)))
    assert list(mutants(seeds, range(40, 50))) == first[40:]
    assert len(set(first)) == 50


@pytest.mark.parametrize(
    ("status", "errors", "is_fault"),
    [
        (0, "", False),
        (1, "gsdec: stream.bin: is cut short\n", False),
        (None, "", True),
        (-11, "the process died", True),
        (1, "Traceback (most recent call last):\n", True),
        (1, "gsdec: out of memory\n", True),
        (1, "", True),
        (1, "two\nlines\n", True),
        (0, "a warning\n", True),
    ],
)
def test_only_silence_or_a_refusal_in_one_line_is_no_fault(status, errors, is_fault):
    assert bool(Trial(Mutant("chain", b""), Ending(status, errors), 0).fault) == is_fault
