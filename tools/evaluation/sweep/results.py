"""What a sweep measured, and the BD-rates that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from gsseq.tools.evaluation.bd_rate import Curve, average_curve, bd_rate

AVERAGE = "average"


@dataclass(frozen=True)
class Point:
    """One stream. Times are seconds for each frame, and memory is in bytes."""

    sequence: str
    codec: str
    gof: int
    quality: float
    frames: int
    stream_bytes: int
    bytes_per_frame: float
    bits_per_gaussian: float
    psnr_rgb: float
    psnr_yuv: float
    ssim: float | None
    mean_frame_psnr_rgb: float
    all_frames_scored: bool
    psnr_at_least_15_db: bool
    damage_is_spread: bool
    encode_seconds: float
    encode_cpu_seconds: float
    decode_seconds: float
    decode_cpu_seconds: float
    encode_peak_memory: int
    decode_peak_memory: int
    delay_seconds: float
    """The time that it takes to collect one GoF; not for each frame."""
    bytes: dict[str, int]
    """The stream's parts, as gsinfo reports them."""
    mbit_per_second: float
    psnr_covered: float | None
    worst_frame: int | None
    worst_frame_psnr_covered: float | None
    flicker: float | None
    gaussians_kept: float | None

    @property
    def curve(self) -> str:
        return curve_label(self.codec, self.gof)


@dataclass(frozen=True)
class Failure:
    sequence: str
    curve: str
    quality: float
    cause: str


@dataclass(frozen=True)
class BdRow:
    curve: str
    anchor: str
    percent: dict[str, float | None]
    """By sequence, and between the average curves if there are several."""


@dataclass
class Results:
    points: list[Point] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    protocols: dict[str, str] = field(default_factory=dict)
    """By sequence: which frames and views were scored."""
    similarity: dict[str, dict[str, Any]] = field(default_factory=dict)
    crops: dict[tuple[str, str, float] | str, str] = field(default_factory=dict)
    """PNG files in base 64, by a point's sequence, curve and quality; the input's by its sequence alone."""

    @property
    def sequences(self) -> list[str]:
        return list(dict.fromkeys(point.sequence for point in self.points))

    @property
    def columns(self) -> list[str]:
        return self.sequences + [AVERAGE] * (len(self.sequences) > 1)

    @property
    def curves(self) -> list[str]:
        return list(dict.fromkeys(point.curve for point in self.points))

    def points_of(self, sequence: str, curve: str) -> list[Point]:
        return [point for point in self.points if (point.sequence, point.curve) == (sequence, curve)]

    def rate_distortion(self, column: str, curve: str) -> Curve:
        if column == AVERAGE:
            return average_curve([self.rate_distortion(sequence, curve) for sequence in self.sequences])
        return sorted((point.bytes_per_frame, point.psnr_rgb) for point in self.points_of(column, curve))

    def bd_rates(self, anchor: str) -> list[BdRow]:
        """Every curve against `anchor`, then each against its own codec at GoF 1, as in the paper."""
        pairs = [(curve, anchor) for curve in self.curves]
        pairs += [(point.curve, curve_label(point.codec, 1)) for point in self.points]
        return [
            BdRow(curve, base, self._bd_rates(curve, base, self.columns))
            for curve, base in dict.fromkeys(pairs)
            if curve != base and base in self.curves
        ]

    def _bd_rates(self, curve: str, base: str, columns: Sequence[str]) -> dict[str, float | None]:
        return {name: bd_rate(self.rate_distortion(name, base), self.rate_distortion(name, curve)) for name in columns}


def curve_label(codec: str, gof: int) -> str:
    return f"{codec}, GoF {gof}"
