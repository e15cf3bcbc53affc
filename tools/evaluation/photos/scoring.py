"""The paper's second reference: PSNR, SSIM and LPIPS against captured pictures, each a mean over the pictures."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from gsseq.codec.gaussians import Floats
from gsseq.codec.rendering.camera import Camera
from gsseq.codec.rendering.psnr import squared_error
from gsseq.tools.evaluation.comparison import pair_frames
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.photos.footage import Footage
from gsseq.tools.evaluation.scoring import mean_of_known
from gsseq.tools.evaluation.sequences import FrameSequence, Progress, no_progress
from gsseq.tools.evaluation.shots import Shots
from gsseq.tools.evaluation.ssim import ssim


@dataclass(frozen=True)
class PhotoQuality:
    source: str
    pictures: int
    psnr_rgb: float
    ssim: float | None
    lpips: float | None


class _PictureScore(NamedTuple):
    psnr_rgb: float
    ssim: float | None
    lpips: float | None


def score_against_photos(
    sequences: Sequence[FrameSequence],
    photos: Mapping[Camera, Footage],
    shots: Shots,
    renderer: Renderer,
    lpips: Callable[[Floats, Floats], float] | None = None,
    progress: Progress = no_progress,
) -> list[PhotoQuality]:
    """Each sequence on the frames that all have. Frames are numbered, and photos counted, as in the first."""
    partners = [pair_frames(sequences[0], sequence) for sequence in sequences]
    numbers = [number for number in shots if all(number in partner for partner in partners)]
    frames = [
        sequence.frames([partner[number] for number in numbers])
        for sequence, partner in zip(sequences, partners, strict=True)
    ]
    scores: list[list[_PictureScore]] = [[] for _ in sequences]
    for done, number in enumerate(numbers):
        progress(done, len(numbers))
        painters = [renderer.painter(next(each)) for each in frames]
        for camera in shots[number]:
            photo = photos[camera].photo(number, camera)
            for paint, own in zip(painters, scores, strict=True):
                pair = photo, paint(camera)
                own.append(_PictureScore(squared_error(*pair).psnr_rgb, ssim(*pair), lpips(*pair) if lpips else None))
    return [_averaged(sequence.source, own) for sequence, own in zip(sequences, scores, strict=True)]


def _averaged(source: str, scores: Sequence[_PictureScore]) -> PhotoQuality:
    psnrs, ssims, distances = zip(*scores, strict=True)
    return PhotoQuality(source, len(scores), fmean(psnrs), mean_of_known(ssims), mean_of_known(distances))
