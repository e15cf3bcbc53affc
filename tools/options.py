"""Command-line options and number formats that the commands share."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from typing import Any, TypeVar

import click

from gsseq.bitstream.limits import LEVELS, Limits
from gsseq.codec.formats.suffixes import SPZ_AXES

_Command = TypeVar("_Command", bound=Callable[..., Any])

_LIMIT_NAMES = [field.name for field in fields(Limits)]
_SIZE = re.compile(r"(\d{1,20}(?:\.\d*)?(?:e\d{1,2})?) ?(?:([kmgt])(i?))?b?", re.IGNORECASE)

jobs_option = click.option("--jobs", type=click.IntRange(1), metavar="N", help="Threads.  [default: every core]")
quiet_option = click.option("--quiet", is_flag=True, help="Print nothing but errors.")


def reading_options(command: _Command) -> _Command:
    samples = click.option(
        "--samples",
        type=click.IntRange(1),
        metavar="N",
        help="Frames to take from a 4D model.  [default: 50, or its own]",
    )
    axes = click.option(
        "--spz-axes", type=click.Choice(SPZ_AXES), help="The axes of SPZ files that name none.  [default: ply]"
    )
    return samples(axes(command))


def limit_options(command: _Command) -> _Command:
    level = click.option(
        "--level", type=click.IntRange(1, max(LEVELS)), help="Accept streams up to this level.  [default: 2]"
    )
    limit = click.option(
        "--limit", multiple=True, metavar="NAME=N", help=f"Change one limit: {', '.join(_LIMIT_NAMES)}."
    )
    return level(limit(command))


def chosen_limits(level: int | None, changes: Sequence[str]) -> Limits:
    limits = LEVELS[level] if level else Limits()
    for change in changes:
        name, _, value = change.partition("=")
        if name not in _LIMIT_NAMES:
            raise click.UsageError(f"--limit takes NAME=N with one of {', '.join(_LIMIT_NAMES)}, not {change!r}")
        limits = replace(limits, **{name: parse_size(value)})
    return limits


def parse_frame_range(text: str) -> slice:
    match = re.fullmatch(r"(\d{0,18}):(\d{0,18})", text)
    if not match or (match[2] and int(match[2]) <= int(match[1] or 0)):
        raise click.BadParameter(f"{text!r} is not A:B with A below B, such as 0:30, 100: or :10")
    return slice(*(int(end) if end else None for end in match.groups()))


def parse_fps(text: str) -> float:
    """Such as 25, 29.97 or 30000/1001."""
    numerator, is_ratio, denominator = text.partition("/")
    try:
        return float(numerator) / (float(denominator) if is_ratio else 1)
    except (ValueError, ZeroDivisionError):
        raise click.BadParameter(f"{text!r} is not a frame rate such as 25, 29.97 or 30000/1001") from None


def parse_size(text: str) -> int:
    """Such as 50MB (millions) or 8GiB (powers of 1024)."""
    match = _SIZE.fullmatch(text.strip())
    if not match:
        raise click.BadParameter(f"{text!r} is not a size such as 800000, 50MB or 2GiB")
    number, prefix, binary = match.groups()
    power = "kmgt".index(prefix.lower()) + 1 if prefix else 0
    return int(round(float(number) * (1024 if binary else 1000) ** power))  # noqa: RUF046


def parse_bitrates(text: str) -> list[float]:
    """Such as 20M or 800k,2.5M, in bits a second."""
    matches = [re.fullmatch(r"(\d{1,15}(?:\.\d*)?)([kmg]?)", part.strip().lower()) for part in text.split(",")]
    if not all(matches):
        raise click.BadParameter(f"{text!r} is not a rate in bits a second such as 800k, 20M or 20M,50M")
    return [round(float(match[1]) * 1000 ** " kmg".index(match[2] or " ")) for match in matches if match]


def share_kept(kept: int, given: int) -> str:
    return f"{kept:,} of {given:,} Gaussians kept ({kept / given:.0%})"


def format_size(size: int) -> str:
    for power, prefix in ((4, "T"), (3, "G"), (2, "M"), (1, "k")):
        if size >= 1000**power:
            return f"{size / 1000**power:.2f} {prefix}B"
    return f"{size} B"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
