"""Errors whose message is one line fit to show a user."""

from collections.abc import Iterator
from contextlib import contextmanager


class GsseqError(Exception):
    """Base of every error that bad data or a bad request can cause."""


class StreamError(GsseqError):
    """A stream is cut, damaged or breaks a rule of the format."""


class LimitError(StreamError):
    """A stream asks for more than the decoder's limits allow."""


class UnsupportedError(StreamError):
    """A stream may be sound, but needs a later format version or a codec that is not installed."""


class InputError(GsseqError):
    """A frame, camera file or other input cannot be used."""


class UsageError(GsseqError):
    """Options are out of range or contradict each other."""


class MissingExtraError(GsseqError):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, extra: str) -> None:
        super().__init__(purpose, extra)

    def __str__(self) -> str:
        purpose, extra = self.args
        return f"{purpose} needs the '{extra}' extra: run pip install \".[{extra}]\" in the gsseq source folder"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts `place` before the message of a StreamError that the block raises."""
    try:
        yield
    except StreamError as error:
        error.args = (f"{place}: {error}",)
        raise
