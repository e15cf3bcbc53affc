"""A frame on its way into a codec, with what else the encoder knows of it."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gsseq.codec.gaussians import Gaussians, Rows
from gsseq.codec.rendering.camera import Camera

Analysis = dict[Hashable, Any]
"""What was found out about a GoF that holds at any quality. It is kept if the GoF is to be coded again."""


@dataclass(frozen=True, eq=False)
class Described(Gaussians):
    undrawn: NDArray[np.bool_] | None = None
    """The rows that will get their quaternion of zero back, if any will."""
    identities: Rows | None = None
    camera: Camera | None = None
    """The one that its file carries."""
    original: Gaussians | None = None
    """What it should look like, if Gaussians or SH bands were taken out of it."""


def described(frame: Gaussians) -> Described:
    return frame if isinstance(frame, Described) else Described(**vars(Gaussians(*frame.arrays())))
