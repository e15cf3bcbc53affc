"""What every command shares: one-line errors, exit codes, notices and progress, all on standard error."""

import gc
import io
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import click

from gsseq.bitstream.errors import GsseqError, UsageError

BAD_DATA, BAD_USAGE = 1, 2
_OBJECTS_PER_COLLECTION = 50_000
"""Loading numba makes many objects and little garbage."""
CONTEXT_SETTINGS = {"help_option_names": ["-h", "--help"], "max_content_width": 110}


def run(command: click.Command, arguments: Sequence[str] | None = None) -> NoReturn:
    """Runs a command as the whole process. Being terminated unwinds like Ctrl-C, so partial files are removed."""
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # A code page such as cp1252 lacks most of Unicode.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    code = exit_code(command, arguments)
    gc.freeze()  # Spares the interpreter a slow last walk through numba's objects.
    sys.exit(code)


def exit_code(command: click.Command, arguments: Sequence[str] | None = None) -> int:
    """Runs a command, and turns each failure that a user can cause into one line and an exit code."""
    try:
        return int(command.main(arguments, command.name, standalone_mode=False) or 0)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_USAGE
    except click.ClickException as error:
        message, code = " ".join(error.format_message().split()), error.exit_code
    except GsseqError as error:
        message, code = str(error), BAD_USAGE if isinstance(error, UsageError) else BAD_DATA
    except OSError as error:
        cause = error.strerror or str(error)
        message, code = f"{os.fsdecode(error.filename)}: {cause}" if error.filename else cause, BAD_DATA
    except MemoryError:
        message, code = "out of memory", BAD_DATA
    except click.Abort:
        message, code = "interrupted", 128 + signal.SIGINT
    notify(f"{command.name}: {message}")
    return code


def printable(text: str) -> str:
    """`text` with escapes for the characters that could break the line or drive a terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def notify(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def notifier(quiet: bool) -> Callable[[str], None]:
    return (lambda message: None) if quiet else notify


@contextmanager
def progress(description: str, quiet: bool = False) -> Iterator[Callable[[int, int | None], None]]:
    """A function that takes the steps done and their total, and draws a bar if standard error is a terminal."""
    if quiet or not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
