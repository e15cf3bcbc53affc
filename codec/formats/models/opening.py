"""Tells a model by its contents."""

from dataclasses import replace
from typing import BinaryIO

import numpy as np

from gsseq.codec.formats.compressed_ply.reader import is_compressed_ply
from gsseq.codec.formats.models import splatv
from gsseq.codec.formats.models.delta_ply import ANIMATION_ELEMENTS, DeltaPly, is_delta_ply
from gsseq.codec.formats.models.interface import Model, Reopen
from gsseq.codec.formats.models.lifetime_ply import lifetime_reader
from gsseq.codec.formats.models.params_npz import ParamsNpz, is_numpy_archive
from gsseq.codec.formats.notices import Notify, some_of
from gsseq.codec.formats.ply.header import MAX_HEADER_SIZE, Header, is_ply, parse_header
from gsseq.codec.formats.ply.reader import read_ply
from gsseq.codec.formats.time_columns import note_time_columns
from gsseq.codec.storage.archives import ZIP_MAGIC, opened_zip


@np.errstate(over="ignore", invalid="ignore")
def open_model(reopen: Reopen, notify: Notify) -> Model | None:
    """None if the file is not a model of a known kind."""
    with reopen() as file:
        start = file.read(MAX_HEADER_SIZE)
        file.seek(0)
        if start.startswith(splatv.MAGIC):
            return splatv.read_splatv(file.read(), notify)
        if start.startswith(ZIP_MAGIC):
            with opened_zip(file) as archive:
                names = archive.namelist()
            return ParamsNpz(reopen) if is_numpy_archive(names) else None
        if not is_ply(start) or is_compressed_ply(header := parse_header(start)):
            return None
        return _ply_model(file, header, reopen, notify)


def _ply_model(file: BinaryIO, header: Header, reopen: Reopen, notify: Notify) -> Model | None:
    as_model, is_animated = lifetime_reader(header), is_delta_ply(header)
    if not (is_animated or as_model):
        return None
    frame = read_ply(file, header, notify)
    # Such elements may refer to rows, or describe one frame alone.
    frame = replace(frame, layout=replace(frame.layout, other_elements=b""))
    model: Model | None = None
    if is_animated:
        model = DeltaPly(frame, header, reopen, notify)
    elif as_model and (model := as_model(frame)):
        frame = model.frame(0, 1)
    if model:
        note_time_columns(frame.extra_columns, notify)
        used = ("vertex", *ANIMATION_ELEMENTS) if is_animated else "vertex"
        if unused := [element.name for element in header.elements if not element.name.startswith(used)]:
            notify(f"its frames lack the other PLY elements: {some_of(unused)}")
    return model
