"""The gsseq codec. Each name is imported on first use, so that the commands start fast."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gsseq.bitstream.errors import GsseqError, InputError, LimitError, StreamError, UsageError
    from gsseq.bitstream.limits import Limits
    from gsseq.codec.decoding.decoder import decode
    from gsseq.codec.decoding.file_decoder import decode_to_folder
    from gsseq.codec.encoding.encoder import encode
    from gsseq.codec.formats.reading import read_frame
    from gsseq.codec.formats.writing import write_frame
    from gsseq.codec.frame import Frame
    from gsseq.codec.gaussians import Gaussians
    from gsseq.codec.inspection import describe, extract
    from gsseq.codec.payloads.registry import StaticCodec, codec_names
    from gsseq.codec.reader import Reader
    from gsseq.codec.tensors import from_tensors, to_tensors
    from gsseq.codec.writer import Writer

__all__ = [
    "Frame",
    "Gaussians",
    "GsseqError",
    "InputError",
    "LimitError",
    "Limits",
    "Reader",
    "StaticCodec",
    "StreamError",
    "UsageError",
    "Writer",
    "codec_names",
    "decode",
    "decode_to_folder",
    "describe",
    "encode",
    "extract",
    "from_tensors",
    "read_frame",
    "to_tensors",
    "write_frame",
]

_MODULES = {
    "bitstream.errors": ("GsseqError", "InputError", "LimitError", "StreamError", "UsageError"),
    "bitstream.limits": ("Limits",),
    "codec.decoding.decoder": ("decode",),
    "codec.encoding.encoder": ("encode",),
    "codec.decoding.file_decoder": ("decode_to_folder",),
    "codec.formats.reading": ("read_frame",),
    "codec.formats.writing": ("write_frame",),
    "codec.frame": ("Frame",),
    "codec.gaussians": ("Gaussians",),
    "codec.inspection": ("describe", "extract"),
    "codec.payloads.registry": ("StaticCodec", "codec_names"),
    "codec.reader": ("Reader",),
    "codec.tensors": ("from_tensors", "to_tensors"),
    "codec.writer": ("Writer",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _MODULES.items():
            if name in names:
                return getattr(import_module(f"gsseq.{module}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
