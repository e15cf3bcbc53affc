"""Checks for optional dependencies, made before any long work starts."""

from importlib.util import find_spec

from gsseq.bitstream.errors import MissingExtraError


def require(purpose: str, extra: str, *modules: str) -> None:
    if not all(find_spec(module) for module in modules):
        raise MissingExtraError(purpose, extra)
