"""A process that runs our commands one after another, which spares each its start-up.

Each line of standard input is a command line as a JSON list. Each answer is a line with its exit status and its errors.
"""

import io
import json
import sys
import traceback
from contextlib import redirect_stderr, redirect_stdout

from gsseq.tools import console, gsdec, gsinfo

_COMMANDS = {command.name: command for command in (gsdec.command, gsinfo.command)}


def _run(name: str, *arguments: str) -> tuple[int, str]:
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()) as errors:
        try:
            status = console.exit_code(_COMMANDS[name], arguments)
        # A panic in a Rust library is no Exception.
        except BaseException:
            traceback.print_exc()
            status = 1
    return status, errors.getvalue()


def _serve(memory: int) -> None:
    """`memory` caps the address space, unless it is 0."""
    if memory:
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (memory, memory))
    for line in sys.stdin:
        print(json.dumps(_run(*json.loads(line))), flush=True)


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
