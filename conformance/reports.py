"""The results of a conformance run as a table, JSON or JUnit XML."""

import json
from collections.abc import Callable, Sequence
from xml.etree import ElementTree

from gsseq.conformance.manifest import GROUPS
from gsseq.conformance.runner import Result
from gsseq.tools.console import printable


def _passed(results: Sequence[Result]) -> int:
    return sum(result.failure is None for result in results)


def _table(results: Sequence[Result]) -> str:
    """Each failure, and then how many streams passed, by codec and group."""
    lines = []
    for result in results:
        if result.failure:
            entry = result.entry
            lines += [f"FAIL {entry.name}: {result.failure}", f"     {entry.purpose} ({', '.join(entry.clauses)})", ""]
    lines.append(f"{'codec':<12}" + "".join(f"{group:>12}" for group in GROUPS))
    for codec in sorted({result.entry.codec for result in results}):
        cells = ([each for each in results if (each.entry.codec, each.entry.group) == (codec, g)] for g in GROUPS)
        lines.append(f"{codec or '(none)':<12}" + "".join(f"{f'{_passed(cell)}/{len(cell)}':>12}" for cell in cells))
    lines += ["", f"{_passed(results)} of {len(results)} streams passed"]
    return "\n".join(map(printable, lines))


def _json(results: Sequence[Result]) -> str:
    streams = [
        {"name": each.entry.name, "passed": not each.failure, "failure": each.failure, "seconds": each.seconds}
        for each in results
    ]
    return json.dumps({"passed": _passed(results), "failed": len(results) - _passed(results), "streams": streams})


def _junit(results: Sequence[Result]) -> str:
    failures = len(results) - _passed(results)
    suite = ElementTree.Element("testsuite", name="gsconform", tests=str(len(results)), failures=str(failures))
    for result in results:
        group, name = result.entry.name.split("/")
        case = ElementTree.SubElement(suite, "testcase", classname=group, name=name, time=f"{result.seconds:.3f}")
        if result.failure:
            ElementTree.SubElement(case, "failure", message=printable(result.failure)).text = result.entry.purpose
    ElementTree.indent(suite)
    document: bytes = ElementTree.tostring(suite, "us-ascii", xml_declaration=True)
    return document.decode()


REPORTS: dict[str, Callable[[Sequence[Result]], str]] = {"table": _table, "json": _json, "junit": _junit}
