"""The curves that a sweep measures."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from gsseq.bitstream.errors import UsageError
from gsseq.codec.payloads.registry import Kind, codec_named, codec_names
from gsseq.tools.evaluation.codec_spec import CodecSpec
from gsseq.tools.evaluation.sweep.results import curve_label

_TARGETS = ("--bitrate", "--size", "--psnr")
"""gsenc takes these in place of --quality."""


@dataclass(frozen=True)
class CurvePlan:
    spec: CodecSpec
    gof: int
    qualities: tuple[float, ...]
    """Where the spec has a list of targets, their places in it, from 1."""
    scored_frames_only: bool = False
    """Codes no other frames. It suits GoF 1 alone, where a frame does not depend on its neighbours."""

    @property
    def label(self) -> str:
        return curve_label(self.spec.label, self.gof)

    def arguments(self, source: str, quality: float) -> list[str]:
        """gsenc's, for one point."""
        spec, option, targets = _without_targets(self.spec)
        rate = [option, targets[int(quality) - 1]] if targets else ["--quality", f"{quality:g}"]
        return [*spec.arguments(source), "--gof", str(self.gof), *rate]


def plan_curves(codecs: Sequence[str], qualities: str | None, gofs: str) -> list[CurvePlan]:
    """Lists are comma-separated. A --quality or --gof list inside a codec's string replaces the general one."""
    names = [name for text in codecs for name in (_lossy_codecs() if text == "all" else [text])]
    return list(dict.fromkeys(curve for name in names for curve in _curves(CodecSpec.parse(name), qualities, gofs)))


def _lossy_codecs() -> list[str]:
    return [name for name in codec_names() if codec_named(name).kind is not Kind.FILES]


def _curves(spec: CodecSpec, qualities: str | None, gofs: str) -> Iterator[CurvePlan]:
    spec, own_qualities = spec.take("--quality")
    spec, own_gofs = spec.take("--gof")
    codec = codec_named(spec.codec)
    # Where qualities form a scale, every other one traces the curve as well.
    points = range(1, codec.qualities + 1, 2 if codec.takes_fractions else 1)
    _, option, targets = _without_targets(spec)
    if targets and own_qualities:
        raise UsageError(f"--codec {spec.codec}: give only one of --quality and {option}")
    if targets:
        chosen = list(map(float, range(1, len(targets) + 1)))
    elif asked := own_qualities or qualities:
        # One general list serves codecs with few points and with many.
        chosen = [quality for quality in _numbers(asked, "--quality") if own_qualities or quality <= codec.qualities]
    else:
        chosen = list(map(float, points))
    if not chosen:
        raise UsageError(f"{spec.codec} has none of the qualities {asked}; its highest is {codec.qualities}")
    for gof in _numbers(own_gofs or gofs, "--gof"):
        if not gof.is_integer():
            raise UsageError(f"--gof takes whole numbers, not {gof:g}")
        yield CurvePlan(spec, int(gof), tuple(sorted(set(chosen))))


def _without_targets(spec: CodecSpec) -> tuple[CodecSpec, str, list[str]]:
    """The rest of the spec, its option that sets a target, and that option's values."""
    for option in _TARGETS:
        rest, values = spec.take(option)
        if values:
            return rest, option, values.split(",")
    return spec, "", []


def _numbers(text: str, option: str) -> list[float]:
    try:
        numbers = [float(item) for item in text.split(",")]
    except ValueError:
        numbers = [0]
    if not all(1 <= number < 1e9 for number in numbers):
        raise UsageError(f"{option} takes numbers from 1 up with commas between them, not {text!r}")
    return numbers
