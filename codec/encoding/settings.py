"""An encoder's options, checked and with their defaults filled in."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, TypedDict

from gsseq.bitstream.errors import UsageError
from gsseq.bitstream.headers import EXTERNAL_CODEC, MAX_GOF_FRAMES, SequenceHeader
from gsseq.codec.formats.notices import Notify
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


@dataclass(frozen=True)
class Settings:
    """All that decides a stream's bytes. It can be sent to another machine."""

    codec_name: str
    group: GroupSettings
    gof: int
    fps: Fraction
    keep_order: bool
    drop_extra_columns: bool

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
    for name in ("cameras", "intra_period", "separate_intra"):
        if options.get(name) and name not in codec.options:
            notify(f"--{name.replace('_', '-')} has no effect on {codec.name}")
    group = GroupSettings(
        quality=_quality(options.get("quality"), codec),
        slice_size=_whole_number("--slice-size", options.get("slice_size")),
        intra_period=_whole_number("--intra-period", options.get("intra_period")) or GroupSettings.intra_period,
        separate_intra=bool(options.get("separate_intra")),
        cameras=_cameras(options.get("cameras")),
    )
    gof = _whole_number("--gof", options.get("gof"), MAX_GOF_FRAMES) or codec.default_gof
    keep_order = bool(options.get("keep_order")) or codec.kind is registry.Kind.FILES
    return Settings(
        codec.name, group, gof, _fps(options.get("fps")), keep_order, bool(options.get("drop_extra_columns"))
    )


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
