"""The decorators by which a function becomes a conformance case."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from gsseq.bitstream.gof import Gof
from gsseq.conformance.generator.writers.container import stream_of
from gsseq.conformance.manifest import FAULTY, ORDINARY, UNUSUAL

_Maker = TypeVar("_Maker", bound=Callable[..., Gof | bytes])


@dataclass(frozen=True)
class Case:
    name: str
    purpose: str
    clauses: list[str]
    make: Callable[[], Gof | bytes]

    def stream(self) -> bytes:
        made = self.make()
        return stream_of(made) if isinstance(made, Gof) else made


CASES: list[Case] = []


def _case(group: str, clauses: str, each: Mapping[str, Any] | None = None) -> Callable[[_Maker], _Maker]:
    """The function gives a stream or its one GoF, and its docstring the purpose.

    With `each`, there is one case for every value, whose key goes into the name and in place of {} in the purpose.
    """

    def register(function: _Maker) -> _Maker:
        name, purpose = f"{group}/{function.__name__}", " ".join((inspect.getdoc(function) or "").split())
        if each is None:
            CASES.append(Case(name, purpose, clauses.split(), function))
        for key, value in (each or {}).items():
            variant = f"{name}-{key.replace(' ', '_')}"
            CASES.append(Case(variant, purpose.format(key), clauses.split(), partial(function, value)))
        return function

    return register


ordinary, unusual, faulty = partial(_case, ORDINARY), partial(_case, UNUSUAL), partial(_case, FAULTY)
