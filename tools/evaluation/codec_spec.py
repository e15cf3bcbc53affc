"""A codec with gsenc options, written as one string such as "dgpcc --intra-period 5"."""

import shlex
from dataclasses import dataclass, replace

from gsseq.bitstream.errors import UsageError


@dataclass(frozen=True)
class CodecSpec:
    codec: str
    options: tuple[str, ...] = ()

    @staticmethod
    def parse(text: str) -> "CodecSpec":
        lexer = shlex.shlex(text, posix=True)
        lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""  # Windows paths hold backslashes.
        try:
            words = [part for word in lexer for part in (word.split("=", 1) if word.startswith("--") else [word])]
        except ValueError as error:
            raise UsageError(f"--codec {text!r}: {error}") from None
        if not words or words[0].startswith("-"):
            raise UsageError(f"--codec {text!r} must begin with the name of a codec")
        return CodecSpec(words[0], tuple(words[1:]))

    @property
    def label(self) -> str:
        return " ".join((self.codec, *self.options))

    def take(self, option: str) -> tuple["CodecSpec", str | None]:
        """The spec without an option, and the value that it had."""
        if option not in self.options[:-1]:
            return self, None
        place = self.options.index(option)
        return replace(self, options=self.options[:place] + self.options[place + 2 :]), self.options[place + 1]

    def arguments(self, source: str) -> list[str]:
        """For gsenc."""
        return ["--codec", self.codec, *(for_source(option, source) for option in self.options)]


def for_source(text: str, source: str) -> str:
    """With the sequence's path for each {}, so that one option can name each sequence's own cameras."""
    return text.replace("{}", source)
