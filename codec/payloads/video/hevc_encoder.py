"""Pictures to an HEVC byte stream, through x265."""

from collections.abc import Iterable
from fractions import Fraction
from threading import Lock

from gsseq.codec.payloads.video.hevc import PictureFormat, Samples, load_pyav

_PIXEL_FORMATS = {(1, 8): "gray", (3, 8): "yuv444p", (1, 10): "gray10le", (3, 10): "yuv444p10le"}

# No output on the terminal, no version text in the stream, and nothing that follows the number of cores.
_REPEATABLE = "log-level=none:info=0:pools=none:frame-threads=1:wpp=0"
# The pictures are noisy, so 4 x 4 transforms win nearly everywhere, and trying no others is three times as fast.
_TOOLS = "min-cu-size=16:max-tu-size=4:bframes=0:rc-lookahead=0:scenecut=0:open-gop=0:allow-non-conformance=1"
_INTRA = "keyint=1:ipratio=1"
# Every later picture inherits the first one's error, so that one is coded 3 QP finer.
_INTER = "keyint=-1:ipratio=1.4142"
# Larger pictures are of level 5 or more, which forbids the faster 16 x 16 coding tree units.
_LARGEST_LEVEL_4_SIDE = 1488

# x265 fills its global tables whenever an encoder opens, without a lock of its own.
_OPENING = Lock()


def encode_hevc(pictures: Iterable[Samples], form: PictureFormat, qp: int | None, *, inter: bool) -> bytes:
    """An Annex B stream of (plane_count, side, side) pictures. A `qp` of None codes them losslessly."""
    av = load_pyav()
    parameters = (
        _REPEATABLE,
        _TOOLS,
        _INTER if inter else _INTRA,
        "ctu=16" if form.side <= _LARGEST_LEVEL_4_SIDE else "ctu=32",
        "lossless=1" if qp is None else f"qp={qp}",
    )
    encoder = av.CodecContext.create("libx265", "w")
    encoder.width = encoder.height = form.side
    encoder.pix_fmt = _PIXEL_FORMATS[form.plane_count, form.bit_depth]
    encoder.time_base, encoder.framerate = Fraction(1, 25), Fraction(25)
    encoder.thread_count = 1
    encoder.options = {"preset": "ultrafast", "tune": "psnr", "x265-params": ":".join(parameters)}
    with _OPENING:
        encoder.open()
    packets = []
    for number, picture in enumerate(pictures):
        frame = av.VideoFrame(form.side, form.side, encoder.pix_fmt)
        frame.pts = number
        for plane, samples in zip(form.planes_of(frame), picture, strict=True):
            plane[:] = samples
        packets += encoder.encode(frame)
    packets += encoder.encode(None)
    return b"".join(map(bytes, packets))
