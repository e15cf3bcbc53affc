"""Play order from the numbers in file names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from itertools import pairwise

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.suffixes import without_suffix

Numbers = tuple[Decimal, ...]

_INTEGER = re.compile(r"\d+")
_FRACTION = re.compile(r"\d+(?:\.\d+)?")
HOW_TO_CHOOSE = "choose with a quoted pattern or a list file"


def series_of(name: str) -> str:
    """What precedes the first number, which the frames of one sequence have in common."""
    return unicodedata.normalize("NFC", _INTEGER.split(without_suffix(name))[0]).casefold().rstrip("-")


def is_numbered(name: str) -> bool:
    return _INTEGER.search(name) is not None


def in_play_order(names: Sequence[str], notify: Notify) -> list[str]:
    """Names sorted by their numbers. Refuses names that are not one sequence, and reports gaps."""
    series = defaultdict(list)
    for name in sorted(names):
        series[series_of(name)].append(name)
    if len(series) == 1:
        return _by_number(sorted(names), notify)
    if len(series) < len(names):
        found = [f"{len(group)} like {group[0]}" if group[1:] else group[0] for group in series.values()]
        raise InputError(f"found more than one sequence: {some_of(found)}; {HOW_TO_CHOOSE}")
    ordered = [series[key][0] for key in sorted(series)]
    notify(f"the names are not one numbered series, so frames are in alphabetical order: {some_of(ordered)}")
    return ordered


def _by_number(names: list[str], notify: Notify) -> list[str]:
    numbers = _numbers(names, _INTEGER)
    if _has_fractions(names, numbers):
        numbers = _numbers(names, _FRACTION)
    ordered = sorted(names, key=numbers.__getitem__)
    for earlier, later in pairwise(ordered):
        if numbers[later][: len(numbers[earlier])] == numbers[earlier]:
            raise InputError(f"{earlier} and {later} have the same frame number; {HOW_TO_CHOOSE}")
    changing = _changing([numbers[name] for name in ordered])
    if len(changing) == 1:
        _report_gaps(changing[0], notify)
    elif changing and len(set(changing[0])) < len(names):
        notify(f"more than one number changes from {ordered[0]} to {ordered[-1]}; frames are ordered by the first")
    return ordered


def _numbers(names: list[str], pattern: re.Pattern[str]) -> dict[str, Numbers]:
    found = {
        name: list(enumerate(zip(pattern.split(name), map(Decimal, pattern.findall(name)), strict=False)))
        for name in names
    }
    leads = {(place, lead) for numbers in found.values() for place, (lead, _) in numbers}
    before_zero = {(place, lead) for numbers in found.values() for place, (lead, number) in numbers if not number}
    minus = {(place, lead) for place, lead in leads - before_zero if _ends_in_minus(place, lead, leads)}
    return {
        name: tuple(-number if (place, lead) in minus else number for place, (lead, number) in numbers)
        for name, numbers in found.items()
    }


def _ends_in_minus(place: int, lead: str, leads: set[tuple[int, str]]) -> bool:
    """The hyphen before a name's nth number is a sign if it separates nothing (f_-3), or others lack it (f-1, f0)."""
    separates_nothing = re.search(r"[._=/-]-$", lead) is not None or (place, lead) == (0, "-")
    return separates_nothing or (lead.endswith("-") and (place, lead[:-1]) in leads)


def _changing(numbers: list[Numbers]) -> list[Numbers]:
    """The places in the names where the number is not always the same, each with its values."""
    return [values for values in zip(*numbers, strict=False) if len(set(values)) > 1]


def _has_fractions(names: list[str], integers: dict[str, Numbers]) -> bool:
    """Whether a dot is a decimal point, as in t0.25 and t0.5, and not a separator, as in take1.9 and take1.10."""
    if not any(re.search(r"\d\.\d", name) for name in names):
        return False
    changing = _changing(list(integers.values()))
    alike = len(set(map(len, integers.values()))) == 1
    counts_up = alike and len(changing) == 1 and max(changing[0]) - min(changing[0]) < 2 * len(names)
    return not counts_up and len(set(_numbers(names, _FRACTION).values())) == len(names)


def _report_gaps(numbers: Numbers, notify: Notify) -> None:
    if any(number != number.to_integral_value() for number in numbers):
        return
    steps = [(int(earlier), int(later)) for earlier, later in pairwise(numbers)]
    stride = min(later - earlier for earlier, later in steps)
    if gaps := [f"{earlier} to {later}" for earlier, later in steps if later - earlier > 1.5 * stride]:
        notify(f"frame numbers jump from {some_of(gaps)}; the frames are coded one after another")
