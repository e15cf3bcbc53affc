"""How readers and writers report what is worth knowing but is no error."""

from collections.abc import Callable, Sequence

Notify = Callable[[str], None]


def ignore(notice: str) -> None:
    """The `Notify` of a caller who wants no notices."""


def some_of(items: Sequence[str], limit: int = 4) -> str:
    """The first few items, for a message that has to stay on one line."""
    rest = f" and {len(items) - limit} more" if len(items) > limit else ""
    return ", ".join(items[:limit]) + rest


def quoted(data: bytes) -> str:
    """The start of some text from a file, for a message. Bytes that are no text are not shown."""
    text = data.decode(errors="replace")[:60]
    return repr(text) if "\ufffd" not in text and "".join(text.split()).isprintable() else "(binary data)"
