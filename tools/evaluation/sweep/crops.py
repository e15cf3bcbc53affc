"""A small, detailed part of one view, which shows what each rate point looks like."""

import io
from base64 import b64encode

import numpy as np
from scipy.ndimage import uniform_filter

from gsseq.codec.gaussians import Floats
from gsseq.tools.evaluation.pictures import to_image

Window = tuple[slice, slice]

_SIDE = 128


def busiest_window(render: Floats) -> Window:
    """The square with the most edges."""
    grey = render.clip(0, 1).mean(axis=2)
    side = min(_SIDE, *grey.shape)
    edges = np.abs(np.diff(grey, axis=0, append=grey[-1:])) + np.abs(np.diff(grey, axis=1, append=grey[:, -1:]))
    sums = uniform_filter(edges, side, origin=-(side // 2))[: grey.shape[0] - side + 1, : grey.shape[1] - side + 1]
    top, left = divmod(int(sums.argmax()), sums.shape[1])
    return slice(top, top + side), slice(left, left + side)


def crop(render: Floats, window: Window) -> str:
    """A PNG file in base 64."""
    file = io.BytesIO()
    to_image(render[window]).save(file, "PNG")
    return b64encode(file.getvalue()).decode()
