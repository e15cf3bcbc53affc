"""The runs of a GoF (H.1, H.13)."""

from collections.abc import Iterator

from ..faults import faulty_if
from ..gaussians import Gaussians, joined, no_rows
from ..gof import Gof, Slice
from ..headers import B_FRAME, I_FRAME
from .slices import decode_slice
from .state import SliceState


def decode_gof(gof: Gof, counts: list[int]) -> Iterator[Gaussians]:
    faulty_if(gof.p_frame_payloads, "chain has a P-frame unit (H.13)")
    runs = find_runs(gof.frame_types)
    slices = sort_into_runs(gof.slices, list(runs))
    for first_frame, keys in runs.items():
        outputs = [decode_slice(SliceState(part), keys, counts) for part in slices[first_frame]]
        # A strict zip runs every slice to its end, where it checks its slice_count.
        for count, *parts in zip(counts[first_frame : keys[-1] + 1], *outputs, strict=True):
            frame = joined(parts) if parts else no_rows()
            faulty_if(len(frame["positions"]) != count, "a frame's pictures do not add up to its count (H.13)")
            yield frame


def find_runs(frame_types: list[int]) -> dict[int, list[int]]:
    """For the I-frame of each run, the numbers of that frame and of the run's P-frames."""
    faulty_if(frame_types[0] != I_FRAME or frame_types[-1] == B_FRAME, "the frame types do not form runs (H.13)")
    runs = {}
    for t, frame_type in enumerate(frame_types):
        if frame_type == I_FRAME:
            faulty_if(t > 0 and frame_types[t - 1] == B_FRAME, "an I-frame follows a B-frame (H.13)")
            runs[t] = keys = [t]
        elif frame_type == B_FRAME:
            faulty_if(t - keys[-1] > 31, "a span has more than 31 B-frames (H.13)")
        else:
            keys.append(t)
    return runs


def sort_into_runs(slices: list[Slice], i_frames: list[int]) -> dict[int, list[Slice]]:
    runs: dict[int, list[Slice]] = {first_frame: [] for first_frame in i_frames}
    frame_before = 0
    for part in slices:
        first_frame = SliceState(part).header.first_frame
        faulty_if(first_frame not in runs, "a slice's first_frame is not an I-frame (H.13)")
        faulty_if(first_frame < frame_before, "a slice's first_frame is below that of the slice before (H.13)")
        run = runs[first_frame]
        run.append(part)
        faulty_if(len(run) > 1024, "a run has more than 1024 slices (H.13)")
        faulty_if(part.slice_sh_degree != run[0].slice_sh_degree, "a run's slices differ in SH degree (H.13)")
        frame_before = first_frame
    return runs
