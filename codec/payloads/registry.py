"""Every payload codec by name and by number. A codec's code is imported only when it is used."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from gsseq.bitstream.errors import UnsupportedError, UsageError
from gsseq.bitstream.headers import CODEC_NAME, EXTERNAL_CODEC

if TYPE_CHECKING:
    from importlib.metadata import EntryPoints

    from gsseq.codec.payloads.interface import GroupDecoder, GroupEncoder, Payload, StaticDecoder, StaticEncoder

ENTRY_POINT_GROUP = "gsseq.codecs"
EFFORTS = ("fast", "normal", "best")


@dataclass(frozen=True)
class StaticCodec:
    """What an entry point in the group `gsseq.codecs` must name."""

    encode: StaticEncoder
    decode: StaticDecoder
    qualities: int = 1
    """The rate points are numbered from 1, the coarsest, to this."""
    summary: str = ""
    suffix: str = ".bin"
    """Of the files that `gsinfo --extract` writes."""


class Kind(Enum):
    STATIC = auto()
    """Codes one set of Gaussians, so a GoF is concatenated for it."""
    GROUP = auto()
    FILES = auto()
    """Codes the bytes of whole files."""


class Held(Enum):
    """What a decoder holds of a GoF at one time, besides two frames that it works on (C.10)."""

    EVERY_FRAME = auto()
    EVERY_I_FRAME = auto()
    ONE_I_FRAME = auto()


@dataclass(frozen=True)
class Codec:
    name: str
    id: int
    kind: Kind
    qualities: int
    summary: str
    profile: str
    """The first that has this codec (C.10)."""
    encoder: Callable[[], Any]
    decoder: Callable[[], Any]
    options: frozenset[str] = frozenset()
    """Which of the encoder options that only some codecs have apply to this one."""
    default_gof: int = 30
    held: Held = Held.EVERY_FRAME
    suffix: str = ".bin"
    extractor: Callable[[], Any] | None = None
    pairs_rows: bool = False
    """Whether row i of each frame must be the same Gaussian."""

    @property
    def default_quality(self) -> int:
        return self.qualities // 2 + 1

    @property
    def takes_fractions(self) -> bool:
        """Whether qualities between the whole numbers exist, as rate control needs."""
        return "size" in self.options

    def group_encoder(self) -> GroupEncoder:
        return self._for_groups(self.encoder(), _ENCODE_CONCATENATED)  # type: ignore[no-any-return]

    def group_decoder(self) -> GroupDecoder:
        return self._for_groups(self.decoder(), _DECODE_CONCATENATED)  # type: ignore[no-any-return]

    def extract(self, payload: Payload) -> dict[str, bytes]:
        """A slice's payload as files of its own format, by the ending of their names."""
        return dict(self.extractor()(payload)) if self.extractor else {self.suffix: bytes(payload)}

    def _for_groups(self, function: Any, concatenation: Callable[[], Any]) -> Any:
        return partial(concatenation(), function) if self.kind is Kind.STATIC else function


def _lazy(path: str) -> Callable[[], Any]:
    return partial(resolve_name, path)


_ENCODE_CONCATENATED = _lazy("gsseq.codec.payloads.concatenation.encoder:encode_group")
_DECODE_CONCATENATED = _lazy("gsseq.codec.payloads.concatenation.decoder:decode_group")
_EXTRACT_VIDEO = _lazy("gsseq.codec.payloads.video.extract:extract")

DEFAULT = Codec(
    "chain", 1, Kind.GROUP, 9, "links Gaussians from frame to frame; the smallest and fastest", "Playback",
    _lazy("gsseq.codec.payloads.chain.encoder:encode"),
    _lazy("gsseq.codec.payloads.chain.decoder:decode"),
    options=frozenset({"size", "psnr", "bitrate", "prune", "cameras", "effort"}), held=Held.ONE_I_FRAME,
)  # fmt: skip
LOSSLESS = Codec(
    "lossless", 2, Kind.FILES, 1, "gives the files back byte for byte", "Main",
    _lazy("gsseq.codec.payloads.lossless.encoder:encode"),
    _lazy("gsseq.codec.payloads.lossless.decoder:decode"),
    held=Held.ONE_I_FRAME,
)  # fmt: skip
BUILT_IN = (
    DEFAULT,
    LOSSLESS,
    Codec(
        "gpcc", 3, Kind.STATIC, 5, "octree, RAHT and prediction, after G-PCC", "Point",
        _lazy("gsseq.codec.payloads.gpcc.encoder:encode"),
        _lazy("gsseq.codec.payloads.gpcc.decoder:decode"),
    ),
    Codec(
        "dgpcc", 4, Kind.GROUP, 5, "gpcc I-frames and predicted P-frames; rows must correspond", "Point",
        _lazy("gsseq.codec.payloads.dgpcc.encoder:encode"),
        _lazy("gsseq.codec.payloads.dgpcc.decoder:decode"),
        options=frozenset({"intra_period", "separate_intra"}), default_gof=300, pairs_rows=True,
        held=Held.EVERY_I_FRAME,
    ),
    Codec(
        "spz", 5, Kind.STATIC, 5, "an SPZ version 4 file in each slice", "Full",
        _lazy("gsseq.codec.payloads.spz.encoder:encode"),
        _lazy("gsseq.codec.payloads.spz.decoder:decode"),
        suffix=".spz", extractor=_lazy("gsseq.codec.payloads.spz.extract:extract"),
    ),
    Codec(
        "lgsc", 6, Kind.STATIC, 3, "an L-GSC file in each slice", "Full",
        _lazy("gsseq.codec.payloads.lgsc.encoder:encode"),
        _lazy("gsseq.codec.payloads.lgsc.decoder:decode"),
        suffix=".lgsc",
    ),
    Codec(
        "hgsc", 7, Kind.STATIC, 4, "anchors and levels of detail, after HGSC", "Full",
        _lazy("gsseq.codec.payloads.hgsc.encoder:encode"),
        _lazy("gsseq.codec.payloads.hgsc.decoder:decode"),
    ),
    Codec(
        "lgscv", 8, Kind.STATIC, 5, "Morton layout, PCA of SH and HEVC", "Full",
        _lazy("gsseq.codec.payloads.video.lgscv_encoder:encode"),
        _lazy("gsseq.codec.payloads.video.lgscv_decoder:decode"),
        extractor=_EXTRACT_VIDEO,
    ),
    Codec(
        "gscodec-s", 9, Kind.STATIC, 4, "PLAS layout and intra HEVC", "Full",
        _lazy("gsseq.codec.payloads.video.gscodec_encoder:encode_static"),
        _lazy("gsseq.codec.payloads.video.gscodec_decoder:decode_static"),
        extractor=_EXTRACT_VIDEO,
    ),
    Codec(
        "gscodec-d", 10, Kind.GROUP, 4, "one Morton order for a GoF and inter HEVC; rows must correspond", "Full",
        _lazy("gsseq.codec.payloads.video.gscodec_encoder:encode_dynamic"),
        _lazy("gsseq.codec.payloads.video.gscodec_decoder:decode_dynamic"),
        extractor=_EXTRACT_VIDEO, pairs_rows=True,
    ),
)  # fmt: skip


def codec_names() -> list[str]:
    """The built-in codecs, then those of other packages."""
    built_in = [codec.name for codec in BUILT_IN]
    return built_in + sorted(_entry_points().names - set(built_in))


def codec_named(name: str) -> Codec:
    codec = next((codec for codec in BUILT_IN if codec.name == name), None) or _external(name)
    if codec is None:
        raise UsageError(f"there is no codec {name!r}; choose from {', '.join(codec_names())}")
    return codec


def find_codec(codec_id: int, name: str) -> Codec | None:
    """The codec that a sequence header names, if it is installed (C.4)."""
    if codec_id == EXTERNAL_CODEC:
        return _external(name)
    return next((codec for codec in BUILT_IN if codec.id == codec_id), None)


def require_codec(codec_id: int, name: str) -> Codec:
    if codec := find_codec(codec_id, name):
        return codec
    if name:
        raise UnsupportedError(f"needs the codec {name!r}, which no installed package provides")
    raise UnsupportedError(f"needs codec number {codec_id}, which this version of gsseq does not know")


def _entry_points() -> EntryPoints:
    from importlib.metadata import entry_points

    return entry_points(group=ENTRY_POINT_GROUP)


def _external(name: str) -> Codec | None:
    entry_points = _entry_points()
    if name not in entry_points.names:
        return None
    try:
        static = entry_points[name].load()
    except Exception as error:
        raise UnsupportedError(f"the package that provides the codec {name!r} does not load: {error}") from error
    if not isinstance(static, StaticCodec) or not CODEC_NAME.fullmatch(name):
        raise UnsupportedError(f"the entry point {name!r} is not a StaticCodec with a legal name")
    return Codec(
        name, EXTERNAL_CODEC, Kind.STATIC, static.qualities, static.summary, "External",
        lambda: static.encode, lambda: static.decode, suffix=static.suffix,
    )  # fmt: skip
