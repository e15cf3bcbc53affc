"""Two sequences compared: what `gseval compare` reports."""

from dataclasses import asdict, dataclass
from typing import Any

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats.suffixes import without_suffix
from gsseq.tools.evaluation.attribute_errors import Deviation, ErrorTally
from gsseq.tools.evaluation.painting import Renderer
from gsseq.tools.evaluation.scoring import FrameScore, Quality, Scorer, overall_quality
from gsseq.tools.evaluation.sequences import FrameSequence, Progress, no_progress
from gsseq.tools.evaluation.shots import Shots


@dataclass(frozen=True)
class FrameResult:
    frame: int
    name: str
    gaussians: tuple[int, int]
    views: int
    psnr_rgb: float
    psnr_yuv: float
    ssim: float | None
    psnr_covered: float | None
    flicker: float | None


@dataclass(frozen=True)
class Comparison:
    quality: Quality
    missing_frames: list[str]
    """Those of the reference that the other sequence lacks."""
    per_frame: list[FrameResult]
    attribute_errors: dict[str, Deviation] | None
    device: str

    def as_json(self) -> dict[str, Any]:
        fields = asdict(self)
        return {**fields.pop("quality"), **fields}

    def faults(self) -> list[str]:
        """The checks that failed. Scoring fewer frames on purpose is no fault."""
        checks, missing = self.quality.checks, self.missing_frames
        failed = {
            f"{len(missing)} frames are missing": bool(missing),
            "the PSNR is below 15 dB": not checks.psnr_at_least_15_db,
            "the damage is confined to a few frames": not checks.damage_is_spread,
        }
        return [message for message, happened in failed.items() if happened]


def compare(
    reference: FrameSequence,
    other: FrameSequence,
    shots: Shots,
    renderer: Renderer,
    same_order: bool = False,
    progress: Progress = no_progress,
) -> Comparison:
    """Attributes are compared too if `same_order` is set, or if the streams among the two kept their rows' order."""
    partners = pair_frames(reference, other)
    numbers = [number for number in shots if number in partners]
    if not numbers:
        raise InputError(f"{other.source}: has none of the frames that were chosen for scoring")
    tally = ErrorTally() if same_order or _streams_keep_order(reference, other) else None
    scorer, scores, results = Scorer(shots, renderer), list[FrameScore](), list[FrameResult]()
    pairs = zip(numbers, reference.frames(numbers), other.frames([partners[n] for n in numbers]), strict=True)
    for number, original, frame in pairs:
        progress(len(scores), len(numbers))
        counts = len(original), len(frame)
        if counts[0] != counts[1]:
            if same_order:
                raise InputError(f"{other.source}: {frame.name} has {counts[1]} Gaussians, but its partner {counts[0]}")
            tally = None
        if tally:
            tally.add(original, frame)
        scores.append(scorer.score(number, original, frame))
        views = scores[-1].views
        figures = views.error.psnr_rgb, views.error.psnr_yuv, views.ssim, views.psnr_covered, views.flicker.levels
        results.append(FrameResult(number, original.name, counts, len(shots[number]), *figures))
    if all(score.views.blank for score in scores) and any(result.gaussians[0] for result in results):
        raise InputError(f"{reference.source}: every render is black; do the cameras belong to this scene?")
    missing = [name for number, name in enumerate(reference.names) if number not in partners]
    errors = tally.errors() if tally else None
    return Comparison(overall_quality(scores, len(reference)), missing, results, errors, renderer.device)


def pair_frames(reference: FrameSequence, other: FrameSequence) -> dict[int, int]:
    """The other's frame for each of the reference's: by place if they are equally long, or else by name."""
    if len(reference) == len(other):
        return {number: number for number in range(len(reference))}
    numbers = {without_suffix(name): number for number, name in enumerate(reference.names)}
    partners = {numbers.get(without_suffix(name), -1): number for number, name in enumerate(other.names)}
    if -1 in partners or len(partners) < len(other) or list(partners) != sorted(partners):
        raise InputError(
            f"{other.source}: its {len(other)} frames are not among the {len(reference)} of {reference.source}"
        )
    return partners


def _streams_keep_order(*sequences: FrameSequence) -> bool:
    kept = [sequence.keeps_order for sequence in sequences if sequence.keeps_order is not None]
    return bool(kept) and all(kept)
