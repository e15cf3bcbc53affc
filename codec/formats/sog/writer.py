"""Writes SOG version 2 as one ZIP file."""

import io
import json
import zipfile
from math import ceil, sqrt
from typing import BinaryIO

import numpy as np
from PIL import Image

from gsseq.codec.formats import values
from gsseq.codec.formats.documents import Document
from gsseq.codec.formats.fitting import fitted, in_morton_order
from gsseq.codec.formats.notices import Notify
from gsseq.codec.formats.sog.codebooks import with_codebook, with_palette
from gsseq.codec.formats.sog.reader import FIRST_ROTATION_MARK, LARGEST_POSITION_CODE, PALETTE_COLUMNS
from gsseq.codec.formats.suffixes import LOOSE_SOG
from gsseq.codec.formats.values import Bytes
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Gaussians

Pictures = dict[str, Bytes]


def write_sog(frame: Frame, file: BinaryIO, notify: Notify) -> None:
    gaussians = in_morton_order(fitted(frame, "SOG", 3, notify))
    if not len(gaussians):
        notify("a frame has no Gaussians, and some SOG readers refuse such a file")
    parts = {
        "means": _means(gaussians, notify),
        "scales": _scales(gaussians),
        "quats": _quats(gaussians),
        "sh0": _sh0(gaussians),
    }
    if gaussians.sh_degree and len(gaussians):
        parts["shN"] = _sh_n(gaussians)
    meta: Document = {"version": 2, "asset": {"generator": "gsseq"}, "count": len(gaussians)}
    if frame.scales.shape[1] == 2 or values.FLAT_COMMENT in frame.layout.comments:
        meta["model"] = "2dgs"
    elif values.is_antialiased(frame):
        meta["model"] = "antialiased"
    meta |= {key: fields | {"files": list(pictures)} for key, (fields, pictures) in parts.items()}
    # A ZIP file that is written where it cannot seek gets a layout that some readers lack.
    bundle = io.BytesIO()
    with zipfile.ZipFile(bundle, "w") as archive:
        for _, pictures in parts.values():
            for name, pixels in pictures.items():
                archive.writestr(zipfile.ZipInfo(name), _webp(pixels))
        archive.writestr(zipfile.ZipInfo(LOOSE_SOG), json.dumps(meta, separators=(",", ":")))
    file.write(bundle.getbuffer())


def _means(gaussians: Gaussians, notify: Notify) -> tuple[Document, Pictures]:
    warped = np.copysign(np.log1p(np.abs(gaussians.positions), dtype=np.float64), gaussians.positions)
    low, high = (warped.min(axis=0), warped.max(axis=0)) if len(warped) else np.zeros((2, 3))
    steps = np.where(high > low, high - low, 1e-9) / LARGEST_POSITION_CODE
    errors = (np.exp(np.abs(warped)) * steps).max(axis=1) / 2
    if 2 * np.count_nonzero(np.log(errors) > gaussians.scales.max(axis=1)) > len(gaussians):
        notify("SOG's position grid is coarser than most Gaussians are large; move the scene to the origin, or use SPZ")
    codes = values.low_bytes(values.quantised((warped - low) / steps, LARGEST_POSITION_CODE), 2)
    pictures = {"means_l.webp": _picture(codes[..., 0]), "means_u.webp": _picture(codes[..., 1])}
    return {"mins": low.tolist(), "maxs": high.tolist()}, pictures


def _scales(gaussians: Gaussians) -> tuple[Document, Pictures]:
    codebook, codes = with_codebook(gaussians.scales)
    return {"codebook": codebook}, {"scales.webp": _picture(codes)}


def _quats(gaussians: Gaussians) -> tuple[Document, Pictures]:
    largest, others = values.drop_largest(values.unit_quaternions(gaussians.rotations))
    codes = np.column_stack([values.to_bytes(127.5 * (others * 2**0.5 + 1)), FIRST_ROTATION_MARK + largest])
    return {}, {"quats.webp": _picture(codes)}


def _sh0(gaussians: Gaussians) -> tuple[Document, Pictures]:
    codebook, codes = with_codebook(gaussians.sh_dc)
    alphas = values.to_bytes(255 * values.sigmoid(gaussians.opacities))
    return {"codebook": codebook}, {"sh0.webp": _picture(np.column_stack([codes, alphas]))}


def _sh_n(gaussians: Gaussians) -> tuple[Document, Pictures]:
    palette, labels = with_palette(gaussians.sh_rest.reshape(len(gaussians), -1))
    codebook, codes = with_codebook(palette)
    pictures = {
        "shN_centroids.webp": _picture(codes.reshape(-1, 3), PALETTE_COLUMNS * gaussians.sh_rest.shape[1]),
        "shN_labels.webp": _picture(values.low_bytes(labels, 2)),
    }
    return {"count": len(palette), "bands": gaussians.sh_degree, "codebook": codebook}, pictures


def _picture(codes: Bytes, width: int | None = None) -> Bytes:
    """One pixel for each row, and opaque where the rows have no fourth byte. By default it is about square."""
    count = max(len(codes), 1)
    height = ceil(count / width) if width else 0
    if not width:
        width = 4 * ceil(sqrt(count) / 4)
        height = 4 * ceil(count / width / 4)
    pixels = np.zeros((height * width, 4), np.uint8)
    pixels[:, 3] = 255
    pixels[: len(codes), : codes.shape[1]] = codes
    return pixels.reshape(height, width, 4)


def _webp(pixels: Bytes) -> bytes:
    file = io.BytesIO()
    # Without `exact`, the colour of a pixel whose alpha is zero is lost.
    Image.fromarray(pixels).save(file, "WEBP", lossless=True, exact=True)
    return file.getvalue()
