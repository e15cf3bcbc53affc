"""Tells a model by its contents."""

import numpy as np

from gsseq.codec.formats.compressed_ply.reader import is_compressed_ply
from gsseq.codec.formats.models import splatv
from gsseq.codec.formats.models.delta_ply import DeltaPly, is_delta_ply
from gsseq.codec.formats.models.interface import Model, Reopen
from gsseq.codec.formats.models.lifetime_ply import lifetime_reader
from gsseq.codec.formats.models.params_npz import ParamsNpz, is_numpy_archive
from gsseq.codec.formats.notices import Notify, ignore
from gsseq.codec.formats.ply.header import MAX_HEADER_SIZE, is_ply, parse_header
from gsseq.codec.formats.ply.reader import read_ply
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
        if is_delta_ply(header):
            return DeltaPly(read_ply(file, header, ignore), header, reopen, notify)
        as_model = lifetime_reader(header)
        return as_model(read_ply(file, header, ignore)) if as_model else None
