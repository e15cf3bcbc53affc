"""What the readers of models give."""

from collections.abc import Callable
from typing import BinaryIO, Protocol

from gsseq.codec.frame import Frame

DEFAULT_SAMPLES = 50
"""The length of the clips that Spacetime Gaussians is trained on."""

Reopen = Callable[[], BinaryIO]
"""Opens the model's file again, so that a model need not hold all of its frames."""


class Model(Protocol):
    @property
    def description(self) -> str:
        """Such as "an animated PLY file"."""

    @property
    def is_continuous(self) -> bool:
        """Whether it can be evaluated at any time, and so for any count of frames."""

    @property
    def frame_count(self) -> int:
        """Of its own frames, or else the default."""

    def frame(self, number: int, count: int) -> Frame:
        """One of `count` frames, with identities. Threads may call it side by side."""
