"""The choice between the CPU renderer and gsplat."""

import ctypes
import sys
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec

from gsseq.bitstream.errors import UsageError
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.renderer import render
from gsseq.codec.workers import Workers
from gsseq.tools.evaluation.extras import require


@dataclass(frozen=True)
class Renderer:
    device: str = "cpu"
    """cpu or cuda."""
    workers: Workers = field(default_factory=Workers)

    def painter(self, gaussians: Gaussians, at_once: int = 1) -> Callable[[Camera], Floats]:
        """A function that renders the set, and that may run in `at_once` threads."""
        if self.device == "cpu":
            return partial(render, gaussians, workers=self.workers.shared_among(at_once))
        from gsseq.tools.evaluation.gpu import gsplat_painter

        return gsplat_painter(gaussians)


def choose_device(request: str) -> str:
    """cpu or cuda, for a request that may also be auto."""
    if request == "cpu" or (request == "auto" and not (find_spec("gsplat") and find_spec("torch") and _has_driver())):
        return "cpu"
    require("rendering on CUDA", "gpu", "torch", "gsplat")
    from gsseq.tools.evaluation.gpu import has_cuda

    if has_cuda():
        return "cuda"
    if request == "cuda":
        raise UsageError("--device cuda was given, but PyTorch finds no CUDA device")
    return "cpu"


def _has_driver() -> bool:
    """Spares a machine without a GPU the seconds that importing PyTorch takes."""
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True
