"""Files that appear under their name only once they are complete."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO


@contextmanager
def atomic_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` if the block succeeds, and leaves no trace if it does not."""
    given = Path(path)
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
