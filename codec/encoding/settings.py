"""An encoder's options, checked and with their defaults filled in."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, TypedDict

from gsseq.bitstream.errors import UsageError
from gsseq.bitstream.headers import EXTERNAL_CODEC, MAX_GOF_FRAMES, SequenceHeader
from gsseq.codec.formats.notices import Notify
from gsseq.codec.gaussians import MAX_SH_DEGREE
from gsseq.codec.payloads import registry
from gsseq.codec.payloads.interface import GroupSettings

if TYPE_CHECKING:
    from gsseq.codec.rendering.camera import Camera

_SLOWEST_FPS, _FASTEST_FPS = 0.001, 100_000


class Options(TypedDict, total=False):
    """The keywords that `encode` and `Writer` share. None stands for the default."""

    codec: str | None
    quality: float | None
    gof: int | None
    slice_size: int | None
    intra_period: int | None
    separate_intra: bool
    fps: float | None
    cameras: str | os.PathLike[str] | Sequence[Camera] | None
    keep_order: bool
    lossless: bool
    drop_extra_columns: bool
    effort: str | None
    bitrate: float | Sequence[float] | None
    prune: bool
    max_gaussians: int | None
    sh_degree: int | None


@dataclass(frozen=True)
class Reduction:
    """What is taken out of the frames before they are coded."""

    quality: float | None = None
    """The one for which to prune; None if Gaussians are not to go merely because that pays."""
    max_gaussians: int | None = None
    sh_degree: int | None = None
    row_bits: float = 0.0
    """What a row of a frame takes at that quality without pruning, once that is known for a GoF."""

    @property
    def drops_rows(self) -> bool:
        return self.quality is not None or self.max_gaussians is not None


@dataclass(frozen=True)
class Settings:
    """All that decides a stream's bytes. It can be sent to another machine."""

    codec_name: str
    group: GroupSettings
    gof: int
    fps: Fraction
    keep_order: bool
    drop_extra_columns: bool
    reduction: Reduction = Reduction()
    bitrates: tuple[float, ...] = ()
    """In bits a second, one for each stream."""

    def at(self, quality: float, prune_for: float | None = None) -> Settings:
        """At another quality. Nothing is pruned without `prune_for`."""
        return replace(
            self, group=replace(self.group, quality=quality), reduction=replace(self.reduction, quality=prune_for)
        )

    @property
    def codec(self) -> registry.Codec:
        return registry.codec_named(self.codec_name)

    def sequence_header(self) -> SequenceHeader:
        codec = self.codec
        return SequenceHeader(codec.id, codec.name if codec.id == EXTERNAL_CODEC else "", self.fps, self.keep_order)


def checked_settings(options: Options, notify: Notify) -> Settings:
    if unknown := sorted(set(options) - Options.__optional_keys__):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    codec = _codec(options)
    reduction = _reduction(options, codec)
    used = codec.options | ({"cameras", "effort"} if reduction != Reduction() else set())
    for name in ("cameras", "intra_period", "separate_intra", "effort"):
        if options.get(name) and name not in used:
            notify(f"--{name.replace('_', '-')} has no effect on {codec.name}")
    group = GroupSettings(
        quality=_quality(options.get("quality"), codec),
        slice_size=_whole_number("--slice-size", options.get("slice_size")),
        intra_period=_whole_number("--intra-period", options.get("intra_period")) or GroupSettings.intra_period,
        separate_intra=bool(options.get("separate_intra")),
        cameras=_cameras(options.get("cameras")),
        effort=_effort(options.get("effort")),
    )
    gof = _whole_number("--gof", options.get("gof"), MAX_GOF_FRAMES) or codec.default_gof
    keep_order = bool(options.get("keep_order")) or codec.kind is registry.Kind.FILES
    fps, drop_extra_columns = _fps(options.get("fps")), bool(options.get("drop_extra_columns"))
    return Settings(codec.name, group, gof, fps, keep_order, drop_extra_columns, reduction, _bitrates(options, codec))


def _reduction(options: Options, codec: registry.Codec) -> Reduction:
    most, sh_degree = _whole_number("--max-gaussians", options.get("max_gaussians")), options.get("sh_degree")
    if sh_degree is not None and sh_degree not in range(MAX_SH_DEGREE + 1):
        raise UsageError(f"--sh-degree must be a whole number from 0 to {MAX_SH_DEGREE}, not {sh_degree}")
    flag = "--prune" if options.get("prune") else "--max-gaussians" if most else None
    if codec.kind is registry.Kind.FILES and (flag or sh_degree is not None):
        raise UsageError(f"{flag or '--sh-degree'} cannot be combined with --lossless, which changes nothing")
    if flag and options.get("keep_order"):
        raise UsageError(f"{flag} cannot be combined with --keep-order: rows lose their numbers once some are left out")
    if flag and options.get("effort") == "fast":
        raise UsageError(f"{flag} cannot be combined with --effort fast: it needs pictures, and fast renders none")
    if options.get("prune") and "prune" not in codec.options:
        raise UsageError(f"--prune works with {registry.DEFAULT.name}; with {codec.name}, use --max-gaussians")
    quality = _quality(options.get("quality"), codec) if options.get("prune") else None
    return Reduction(quality, most, None if sh_degree is None else int(sh_degree))


def _effort(effort: str | None) -> str:
    if effort is not None and effort not in registry.EFFORTS:
        raise UsageError(f"--effort must be one of {', '.join(registry.EFFORTS)}, not {effort!r}")
    return effort or GroupSettings.effort


def _bitrates(options: Options, codec: registry.Codec) -> tuple[float, ...]:
    given = options.get("bitrate")
    rates = () if given is None else tuple(sorted(set(given))) if isinstance(given, Sequence) else (given,)
    if given is not None and "bitrate" not in codec.options:
        raise UsageError(f"--bitrate works with {registry.DEFAULT.name}, not with {codec.name}")
    if given is not None and options.get("quality") is not None:
        raise UsageError("give only one of --quality and --bitrate")
    if given is not None and not (rates and all(1 <= rate < math.inf for rate in rates)):
        raise UsageError("--bitrate must be one or more rates in bits a second, each at least 1")
    return tuple(map(float, rates))


def _codec(options: Options) -> registry.Codec:
    codec = registry.codec_named(options.get("codec") or registry.DEFAULT.name)
    if options.get("lossless"):
        if codec not in (registry.DEFAULT, registry.LOSSLESS):
            raise UsageError(f"--lossless cannot be combined with --codec {codec.name}")
        codec = registry.LOSSLESS
    if codec.kind is registry.Kind.FILES and options.get("drop_extra_columns"):
        raise UsageError("--lossless cannot be combined with --drop-extra-columns")
    return codec


def _quality(quality: float | None, codec: registry.Codec) -> float:
    if quality is None:
        return codec.default_quality
    if codec.qualities == 1 and quality != 1:
        raise UsageError(f"{codec.name} has no choice of --quality")
    if not 1 <= quality <= codec.qualities or (quality % 1 and not codec.takes_fractions):
        kind = "a number" if codec.takes_fractions else "a whole number"
        raise UsageError(f"--quality for {codec.name} must be {kind} from 1 to {codec.qualities}, not {quality:g}")
    return quality


def _whole_number(flag: str, value: int | None, maximum: int | None = None) -> int | None:
    if value is None:
        return None
    if not 1 <= value <= (maximum or value) or value % 1:
        raise UsageError(f"{flag} must be a whole number from 1 {f'to {maximum}' if maximum else 'up'}, not {value}")
    return int(value)


def _fps(fps: float | None) -> Fraction:
    if fps is None:
        return Fraction(30)
    if not _SLOWEST_FPS <= fps <= _FASTEST_FPS:
        raise UsageError(f"--fps must be from {_SLOWEST_FPS} to {_FASTEST_FPS}, not {fps:g}")
    return Fraction(float(fps)).limit_denominator(10_000)


def _cameras(cameras: str | os.PathLike[str] | Sequence[Camera] | None) -> Sequence[Camera]:
    if isinstance(cameras, str | os.PathLike):
        from gsseq.codec.rendering.camera_files import read_cameras

        return read_cameras(cameras)
    return tuple(cameras or ())
