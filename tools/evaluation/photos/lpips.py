"""LPIPS with AlexNet's features (Zhang et al. 2018), through TorchMetrics."""

import sys
from contextlib import redirect_stdout
from pickle import UnpicklingError

import numpy as np

from gsseq.bitstream.errors import InputError
from gsseq.codec.gaussians import Floats
from gsseq.tools.evaluation.extras import require

_SMALLEST_SIDE = 32
"""AlexNet's strides leave nothing of a smaller picture."""


class Lpips:
    def __init__(self) -> None:
        require("--lpips", "lpips", "torch", "torchvision", "torchmetrics")
        try:
            # PyTorch announces its download on standard output, which may be carrying JSON.
            with redirect_stdout(sys.stderr):
                from torchmetrics.image import lpip

                self._metric = lpip.LearnedPerceptualImagePatchSimilarity(net_type="alex", normalize=True)
        except (OSError, RuntimeError, EOFError, UnpicklingError) as error:
            cause = str(error).partition("\n")[0]
            raise InputError(f"--lpips: cannot load torchvision's AlexNet: {cause}") from None

    def __call__(self, photo: Floats, render: Floats) -> float:
        import torch

        if min(photo.shape[:2]) < _SMALLEST_SIDE:
            raise InputError(f"--lpips needs pictures of at least {_SMALLEST_SIDE} pixels a side")
        batches = (torch.from_numpy(np.clip(picture, 0, 1)).permute(2, 0, 1)[None] for picture in (photo, render))
        with torch.no_grad():
            return float(self._metric(*batches))
