"""Reads SOG versions 1 and 2."""

import io
import json

import numpy as np
from PIL import Image

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.documents import MALFORMED, Document, Opener, malformed
from gsseq.codec.formats.suffixes import LOOSE_SOG
from gsseq.codec.formats.values import Bytes, Reals
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians
from gsseq.codec.storage.archives import opened_zip, read_zip_member

PALETTE_COLUMNS = 64
LARGEST_POSITION_CODE = 65535
FIRST_ROTATION_MARK = 252

_MODEL_COMMENTS = {"antialiased": (values.ANTIALIASED_COMMENT,), "2dgs": (values.FLAT_COMMENT,)}


def read_sog_bundle(data: bytes) -> Frame:
    with opened_zip(io.BytesIO(data)) as archive:
        names = archive.namelist()
        metas = [name for name in names if name.rpartition("/")[2] == LOOSE_SOG]
        if any(name.endswith("data.pkl") for name in names):
            raise InputError("is a PyTorch checkpoint; export PLY files, or use gsseq.codec.from_tensors in Python")
        if len(metas) != 1:
            raise InputError("is a ZIP file, but no SOG, which has one meta.json; if it holds frames, name it .zip")
        folder = metas[0].removesuffix(LOOSE_SOG)

        def open_member(name: str) -> bytes:
            if folder + name not in names:
                raise InputError(f"the SOG file lacks {name!r}")
            return read_zip_member(archive, folder + name)

        return read_sog(open_member(LOOSE_SOG), open_member)


def read_sog(meta_json: bytes, open_file: Opener) -> Frame:
    try:
        meta = json.loads(meta_json)
        if (version := meta.get("version", 1)) not in (1, 2):
            raise InputError(f"SOG version {version!r} is not supported")
        return values.as_frame(_Pictures(meta, open_file).gaussians(), _MODEL_COMMENTS.get(meta.get("model"), ()))
    except MALFORMED as error:
        raise malformed("SOG", error) from None


class _Pictures:
    def __init__(self, meta: Document, open_file: Opener) -> None:
        self._meta = meta
        self._open_file = open_file
        self._has_codebooks = meta.get("version") == 2
        self._count = int(meta["count"] if self._has_codebooks else meta["means"]["shape"][0])

    def gaussians(self) -> Gaussians:
        positions, sh0 = self._positions(), self._pixels("sh0")
        if self._has_codebooks:
            sh_dc, opacities = self._levels("sh0", sh0[:, :3]), values.OPACITY_OF_BYTE[sh0[:, 3]]
        else:
            levels = self._levels("sh0", sh0)
            sh_dc, opacities = levels[:, :3], levels[:, 3]
        scales = self._levels("scales", self._pixels("scales")[:, :3])
        return Gaussians(positions, self._rotations(), scales, opacities, sh_dc, self._sh_rest())

    def _positions(self) -> Floats:
        codes = self._pixels("means", 0)[:, :3] + 256.0 * self._pixels("means", 1)[:, :3]
        warped = _between(self._meta["means"], codes / LARGEST_POSITION_CODE)
        positions: Reals = np.sign(warped) * np.expm1(np.abs(warped))
        return positions.astype(np.float32)

    def _rotations(self) -> Floats:
        pixels = self._pixels("quats")
        is_set = pixels[:, 3] >= FIRST_ROTATION_MARK
        others = np.where(is_set[:, None], (pixels[:, :3] / 127.5 - 1) / 2**0.5, 0)
        return values.restore_largest(np.where(is_set, pixels[:, 3] & 3, 0), others.astype(np.float32))

    def _sh_rest(self) -> Floats:
        if "shN" not in self._meta:
            return np.empty((self._count, 0, 3), np.float32)
        centroids = self._picture("shN", 0)
        if centroids.shape[1] / PALETTE_COLUMNS not in (3, 8, 15):
            raise InputError(f"the SOG's SH palette is {centroids.shape[1]} pixels wide, not 192, 512 or 960")
        palette = self._levels("shN", centroids[:, :, :3]).reshape(-1, centroids.shape[1] // PALETTE_COLUMNS, 3)
        palette = palette[: self._meta["shN"].get("count")]
        labels = values.from_low_bytes(self._pixels("shN", 1)[:, :2])
        # A label beyond the palette gives zeros.
        sh_rest: Floats = np.pad(palette, ((0, 1), (0, 0), (0, 0)))[np.minimum(labels, len(palette))]
        return sh_rest

    def _levels(self, key: str, codes: Bytes) -> Floats:
        if self._has_codebooks:
            return _codebook(self._meta[key]["codebook"], key)[codes]
        return _between(self._meta[key], codes / 255).astype(np.float32)

    def _pixels(self, key: str, number: int = 0) -> Bytes:
        pixels = self._picture(key, number).reshape(-1, 4)
        if not 0 <= self._count <= len(pixels):
            raise InputError(f"the SOG's {key} picture has {len(pixels):,} pixels for {self._count:,} Gaussians")
        return pixels[: self._count]

    def _picture(self, key: str, number: int) -> Bytes:
        name = self._meta[key]["files"][number]
        try:
            with Image.open(io.BytesIO(self._open_file(name)), formats=("WEBP", "PNG")) as picture:
                return np.asarray(picture.convert("RGBA"))
        except (OSError, SyntaxError, Image.DecompressionBombError):
            raise InputError(f"the SOG's picture {name!r} is damaged or too large") from None


def _codebook(entries: list[float | None], key: str) -> Floats:
    """JSON has null for minus infinity. As in PlayCanvas, a first level like that lies a mean step below the second."""
    levels = np.array(entries, np.float64).reshape(-1)
    if entries[0] is None:
        levels[0] = levels[1] - (levels[-1] - levels[1]) / 255
    if np.isnan(levels).any():
        raise InputError(f"the SOG's {key} codebook has null in place of a level other than its first")
    return levels.astype(np.float32)


def _between(limits: Document, fractions: Reals) -> Reals:
    low, high = (np.array(limits[key], np.float64).reshape(-1) for key in ("mins", "maxs"))
    if np.isnan(low).any() or np.isnan(high).any():
        raise InputError("the SOG has null among its mins or maxs")
    interpolated: Reals = low + (high - low) * fractions
    return interpolated
