"""The paper's distortion: squared error of clamped renders, pooled over planes, pixels, views and frames."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import log10
from statistics import median

from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.fast_math import fast_kernel

HIGHEST_PSNR = 120.0
"""What identical pictures score, so that every figure is finite."""

_BLACK = 1 / 255
WEAK_FRAME = 5.0
"""In decibels below the median frame. Views alone make frames differ by less."""

_RED_LUMA, _BLUE_LUMA = 0.2126, 0.0722  # BT.709


@dataclass(frozen=True)
class SquaredError:
    """Sums that can be added up over any number of pictures."""

    rgb: float = 0.0
    yuv: float = 0.0
    samples: int = 0
    covered: int = 0
    """The samples, three to a pixel, that the reference does not leave black."""

    def __add__(self, other: "SquaredError") -> "SquaredError":
        return SquaredError(
            self.rgb + other.rgb, self.yuv + other.yuv, self.samples + other.samples, self.covered + other.covered
        )

    @property
    def psnr_rgb(self) -> float:
        return decibels(self.rgb / max(self.samples, 1))

    @property
    def psnr_covered(self) -> float:
        """All RGB error over the covered samples alone, so an object scores the same however large it appears."""
        return decibels(self.rgb / max(self.covered, 1))

    @property
    def psnr_yuv(self) -> float:
        """BT.709 full range, 4:4:4, with equal weights."""
        return decibels(self.yuv / max(self.samples, 1))


def shortfalls(errors: Mapping[int, SquaredError]) -> dict[int, float]:
    """The frames that are far below the median frame, and by how many decibels."""
    scores = {frame: error.psnr_covered for frame, error in errors.items() if error.covered}
    usual = median(scores.values()) if scores else 0
    return {frame: usual - score for frame, score in scores.items() if usual - score > WEAK_FRAME}


def squared_error(reference: Floats, picture: Floats) -> SquaredError:
    """Of two (height, width, 3) renders, each clamped to 0..1 first."""
    if reference.shape != picture.shape:
        raise ValueError(f"pictures of shapes {reference.shape} and {picture.shape} cannot be compared")
    return SquaredError(*_sum_squares(reference.ravel(), picture.ravel()), reference.size, covered_samples(reference))


def covered_samples(picture: Floats) -> int:
    """Three for each pixel of a (height, width, 3) render that has a colour above 1/255."""
    return 3 * _count_lit(picture.ravel())


def decibels(mean_square: float) -> float:
    return min(-10 * log10(mean_square), HIGHEST_PSNR) if mean_square > 0 else HIGHEST_PSNR


@fast_kernel
def _sum_squares(first: Floats, second: Floats) -> tuple[float, float]:
    """Renders are never negative, so only the upper clamp is needed."""
    rgb = yuv = 0.0
    for pixel in range(len(first) // 3):
        red = min(first[3 * pixel], 1.0) - min(second[3 * pixel], 1.0)
        green = min(first[3 * pixel + 1], 1.0) - min(second[3 * pixel + 1], 1.0)
        blue = min(first[3 * pixel + 2], 1.0) - min(second[3 * pixel + 2], 1.0)
        luma = _RED_LUMA * red + (1 - _RED_LUMA - _BLUE_LUMA) * green + _BLUE_LUMA * blue
        u, v = (blue - luma) / (2 - 2 * _BLUE_LUMA), (red - luma) / (2 - 2 * _RED_LUMA)
        rgb += red * red + green * green + blue * blue
        yuv += luma * luma + u * u + v * v
    return rgb, yuv


@fast_kernel
def _count_lit(colours: Floats) -> int:
    count = 0
    for pixel in range(len(colours) // 3):
        count += max(colours[3 * pixel], colours[3 * pixel + 1], colours[3 * pixel + 2]) > _BLACK
    return count
