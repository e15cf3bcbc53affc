"""From slices to frames (F.6). The one static codec here is `gpcc`."""

from collections.abc import Iterator

import numpy as np

from .faults import faulty_if
from .frame_index import read_frame_index
from .gaussians import Gaussians, joined, no_rows, with_sh_degree
from .gof import Gof, Slice
from .gpcc.decoder import decode_payload
from .headers import I_FRAME


def decode_static_gof(gof: Gof, codec_counts: list[int]) -> Iterator[Gaussians]:
    faulty_if(set(gof.frame_types) != {I_FRAME}, "a static codec has a frame that is not an I-frame (F.6)")
    faulty_if(gof.p_frame_payloads, "a static codec has a P-frame unit (F.6)")
    return iter(slices_to_frames(gof.slices, codec_counts))


def slices_to_frames(slices: list[Slice], codec_counts: list[int]) -> list[Gaussians]:
    faulty_if(any(part.slice_count == 0 for part in slices), "a slice has no rows (F.6)")
    # This follows from the test of each frame below, but bounds what the frame indices allocate.
    faulty_if(sum(part.slice_count for part in slices) != sum(codec_counts), "slices and frames differ in rows (F.6)")
    frames = len(codec_counts)
    frame = np.array([t for part in slices for t in read_frame_index(part.frame_index, part.slice_count, frames)], int)
    occurrences = np.bincount(frame, minlength=frames).tolist()
    faulty_if(occurrences != codec_counts, "the frame indices do not give each frame its count (F.6)")

    sh_degree = max((part.slice_sh_degree for part in slices), default=0)
    decoded = [decode_payload(part.slice_payload, part.slice_count, part.slice_sh_degree) for part in slices]
    rows = joined([with_sh_degree(part, sh_degree) for part in decoded or [no_rows()]])
    rows_by_frame = np.split(np.argsort(frame, kind="stable"), np.cumsum(codec_counts)[:-1])
    return [{attribute: values[chosen] for attribute, values in rows.items()} for chosen in rows_by_frame]
