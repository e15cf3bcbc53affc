"""Streamed SOG: a lod-meta.json that names the parts of one scene at each level of detail."""

import json
import posixpath
from collections.abc import Iterator

from gsseq.bitstream.errors import InputError
from gsseq.codec.formats import values
from gsseq.codec.formats.documents import MALFORMED, Document, Opener, malformed
from gsseq.codec.formats.notices import Notify
from gsseq.codec.formats.sog.reader import read_sog, read_sog_bundle
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import concatenate


def read_finest_level(meta_json: bytes, open_file: Opener, notify: Notify) -> Frame:
    try:
        meta = json.loads(meta_json)
        if (version := meta.get("version", 1)) != 1:
            raise InputError(f"lod-meta.json version {version!r} is not supported")
        parts = [_part(name, open_file) for name in finest_parts(meta)]
        notify(f"of its {int(meta['lodLevels'])} levels of detail, the finest is taken")
    except MALFORMED as error:
        raise malformed("SOG", error) from None
    return values.as_frame(concatenate(parts), parts[0].layout.comments)


def finest_parts(meta: Document) -> list[str]:
    """The files of level 0, and the backdrop that all levels share. Without a tree, a part's folder tells its level."""
    names = meta["filenames"]
    if "tree" in meta:
        parts = [names[number] for number in sorted(set(_finest_files(meta["tree"])))]
    else:
        parts = [name for name in names if name.startswith("0_")]
    if not parts:
        raise InputError("names no file of level 0, the finest")
    return [*parts, meta["environment"]] if meta.get("environment") else parts


def _finest_files(node: Document) -> Iterator[int]:
    if finest := (node.get("lods") or {}).get("0"):
        yield finest["file"]
    for child in node.get("children") or ():
        yield from _finest_files(child)


def _part(name: str, open_file: Opener) -> Frame:
    data, folder = open_file(name), posixpath.dirname(name)
    try:
        if name.endswith(".sog"):
            return read_sog_bundle(data)
        return read_sog(data, lambda picture: open_file(posixpath.join(folder, picture)))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
