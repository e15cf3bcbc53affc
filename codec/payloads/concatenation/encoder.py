"""Makes a static codec code several frames: they are joined into one set, sliced, and given a frame index."""

from collections.abc import Iterable, Sequence

import numpy as np

from gsseq.codec.gaussians import Gaussians, Rows, empty_gaussians
from gsseq.codec.payloads.concatenation.decoder import copy_rows, rows_by_frame
from gsseq.codec.payloads.concatenation.frame_index_decoder import FrameIndex
from gsseq.codec.payloads.concatenation.frame_index_encoder import encode_frame_index
from gsseq.codec.payloads.concatenation.slicing import DEFAULT_SLICE_SIZE, slice_rows
from gsseq.codec.payloads.interface import GroupData, GroupSettings, SliceData, StaticEncoder


def encode_group(
    encode: StaticEncoder, frames: Iterable[Gaussians], settings: GroupSettings
) -> tuple[GroupData, list[Rows]]:
    """With `encode` bound, this is a group encoder."""
    slices, orders = encode_concatenated(list(frames), encode, settings)
    return GroupData([len(order) for order in orders], "I" * len(orders), slices), orders


def encode_concatenated(
    frames: Sequence[Gaussians], encode: StaticEncoder, settings: GroupSettings
) -> tuple[list[SliceData], list[Rows]]:
    """The slices and, for each frame, the input row of each row that the decoder will give."""
    starts = np.cumsum([0, *map(len, frames)])

    def encode_slice(rows: Rows) -> tuple[SliceData, list[Rows]]:
        counts = np.diff(np.searchsorted(rows, starts))
        index: FrameIndex = np.repeat(np.arange(len(frames), dtype=np.uint16), counts)
        frame_rows = rows - starts[index]
        gaussians = _gather(frames, np.split(frame_rows, np.cumsum(counts)[:-1]))
        payload, order = encode(gaussians, int(settings.quality))
        index, frame_rows = index[order], frame_rows[order]
        coded = SliceData(len(order), gaussians.sh_degree, payload, encode_frame_index(index, len(frames)))
        return coded, [frame_rows[part] for part in rows_by_frame(index, len(frames))]

    cuts = slice_rows(np.concatenate([frame.positions for frame in frames]), settings.slice_size or DEFAULT_SLICE_SIZE)
    results = settings.workers.map(encode_slice, cuts)
    no_rows = np.empty(0, np.int64)
    orders = [np.concatenate([no_rows, *(parts[number] for _, parts in results)]) for number in range(len(frames))]
    return [coded for coded, _ in results if coded.count], orders


def _gather(frames: Sequence[Gaussians], frame_rows: Sequence[Rows]) -> Gaussians:
    parts = [(frame, rows) for frame, rows in zip(frames, frame_rows, strict=True) if len(rows)]
    gaussians = empty_gaussians(sum(map(len, frame_rows)), max(frame.sh_degree for frame, _ in parts))
    start = 0
    for frame, rows in parts:
        copy_rows(frame, rows, gaussians, start)
        start += len(rows)
    return gaussians
