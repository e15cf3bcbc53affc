"""Files that appear under their name only once they are complete."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from gsseq.codec.storage.splat_guard import START_SIZE, refuse_to_replace_splats


def check_replaceable(path: str | os.PathLike[str]) -> None:
    """Raises UsageError if a splat file is there. `atomic_file` does so too, but long work should ask first."""
    if os.path.isfile(path):  # noqa: PTH113 (it never raises)
        start = b"unread"
        with suppress(OSError), Path(path).open("rb") as file:
            start = file.read(START_SIZE)
        refuse_to_replace_splats(os.fspath(path), start)


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` if the block succeeds, and leaves no trace if it does not."""
    given = Path(path)
    check_replaceable(given)
    target = given.resolve()
    partial = target.with_name(f".gsseq-{secrets.token_hex(6)}.part")
    try:
        if given.exists() and not given.is_file():
            # Renaming over a device or a named pipe would destroy it.
            with given.open("wb") as file:
                yield file
            return
        with partial.open("xb") as file:
            yield file
        with suppress(OSError):
            shutil.copymode(target, partial)
        partial.replace(target)
    except OSError as error:
        if error.errno is not None and error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        with suppress(OSError):
            partial.unlink()
