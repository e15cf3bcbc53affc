"""Reads PlayCanvas's SOG, versions 1 and 2: a meta.json with WebP pictures, loose or in a ZIP file."""

import io
import json
import zipfile
import zlib

import numpy as np
from PIL import Image

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.documents import MALFORMED, Document, Opener, malformed
from gsseq.codec.formats.values import Bytes, Reals
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians

_PALETTE_COLUMNS = 64
_LARGEST_MEMBER = 1 << 30
_MODEL_COMMENTS = {"antialiased": (values.ANTIALIASED_COMMENT,), "2dgs": (values.FLAT_COMMENT,)}


def read_sog_bundle(data: bytes) -> Frame:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            metas = [name for name in archive.namelist() if name.rpartition("/")[2] == "meta.json"]
            if len(metas) != 1:
                raise InputError("is a ZIP file, but no SOG: it needs exactly one meta.json")
            open_member = _member_opener(archive, metas[0].removesuffix("meta.json"))
            return read_sog(open_member("meta.json"), open_member)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"damaged ZIP file ({error})") from None


def read_sog(meta_json: bytes, open_file: Opener) -> Frame:
    try:
        meta = json.loads(meta_json)
        if (version := meta.get("version", 1)) not in (1, 2):
            raise InputError(f"SOG version {version!r} is not supported")
        return values.as_frame(_Pictures(meta, open_file).gaussians(), _MODEL_COMMENTS.get(meta.get("model"), ()))
    except MALFORMED as error:
        raise malformed("SOG", error) from None


def _member_opener(archive: zipfile.ZipFile, folder: str) -> Opener:
    def open_member(name: str) -> bytes:
        if folder + name not in archive.namelist():
            raise InputError(f"the SOG file lacks {name!r}")
        member = archive.getinfo(folder + name)
        if member.file_size > _LARGEST_MEMBER or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name!r} in the SOG file is too large, or neither stored nor deflated")
        with archive.open(member) as file:
            return file.read(member.file_size)

    return open_member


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
        warped = _between(self._meta["means"], codes / 65535)
        positions: Reals = np.sign(warped) * np.expm1(np.abs(warped))
        return positions.astype(np.float32)

    def _rotations(self) -> Floats:
        pixels = self._pixels("quats")
        is_set = pixels[:, 3] >= 252
        others = np.where(is_set[:, None], (pixels[:, :3] / 127.5 - 1) / 2**0.5, 0)
        return values.restore_largest(np.where(is_set, pixels[:, 3] & 3, 0), others.astype(np.float32))

    def _sh_rest(self) -> Floats:
        if "shN" not in self._meta:
            return np.empty((self._count, 0, 3), np.float32)
        centroids = self._picture("shN", 0)
        if centroids.shape[1] / _PALETTE_COLUMNS not in (3, 8, 15):
            raise InputError(f"the SOG's SH palette is {centroids.shape[1]} pixels wide, not 192, 512 or 960")
        palette = self._levels("shN", centroids[:, :, :3]).reshape(-1, centroids.shape[1] // _PALETTE_COLUMNS, 3)
        palette = palette[: self._meta["shN"].get("count")]
        labels = values.from_low_bytes(self._pixels("shN", 1)[:, :2])
        # A label beyond the palette gives zeros.
        sh_rest: Floats = np.pad(palette, ((0, 1), (0, 0), (0, 0)))[np.minimum(labels, len(palette))]
        return sh_rest

    def _levels(self, key: str, codes: Bytes) -> Floats:
        if self._has_codebooks:
            return np.array(self._meta[key]["codebook"], np.float32).reshape(-1)[codes]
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


def _between(limits: Document, fractions: Reals) -> Reals:
    low, high = (np.array(limits[key], np.float64).reshape(-1) for key in ("mins", "maxs"))
    interpolated: Reals = low + (high - low) * fractions
    return interpolated
