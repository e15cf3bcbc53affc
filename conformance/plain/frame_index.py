"""The frame index (F.1 to F.5). `n` is the specification's N, and `frames` its L."""

from .bits import Bits
from .faults import faulty_if
from .range_coder import RangeDecoder, read_histogram, total


def read_frame_index(frame_index: bytes, n: int, frames: int) -> list[int]:
    """The frame of each row (F.1)."""
    if not frame_index:
        return [0] * n
    bits = Bits(frame_index)
    index_mode = bits.u(2)
    return (read_counts, read_runs, read_differences, read_uniform)[index_mode](bits, n, frames)


def read_counts(bits: Bits, n: int, frames: int) -> list[int]:
    """(F.2)"""
    histogram = read_histogram(bits, frames, n)
    faulty_if(total(histogram) != n, "the counts of a frame index do not add up to slice_count (F.2)")
    return [symbol for symbol, count in histogram.items() for _ in range(count)]


def read_runs(bits: Bits, n: int, frames: int) -> list[int]:
    """(F.3)"""
    first_frames = read_histogram(bits, frames, n)
    run_lengths = read_histogram(bits, frames, n)
    runs = total(first_frames)
    faulty_if(total(run_lengths) != runs, "the histograms of runs have different totals (F.3)")
    coder = RangeDecoder(bits.rest())
    frame: list[int] = []
    for first_frame, run_length in zip(
        coder.symbols(first_frames, runs), coder.symbols(run_lengths, runs), strict=True
    ):
        end = first_frame + run_length if run_length > 0 else frames
        frame += range(first_frame, end)
        faulty_if(end > frames, "a run reaches past the last frame (F.3)")
        faulty_if(len(frame) > n, "the runs have more rows than slice_count (F.3)")
    faulty_if(len(frame) < n, "the runs have fewer rows than slice_count (F.3)")
    return frame


def read_differences(bits: Bits, n: int, frames: int) -> list[int]:
    """(F.4)"""
    reach = bits.u(4)
    histograms = [read_histogram(bits, frames, n) for _ in range(2 * reach + 2)]
    faulty_if(sum(map(total, histograms)) != n, "the totals of differences do not add up to slice_count (F.4)")
    coder = RangeDecoder(bits.rest())
    differences = [iter(coder.symbols(histogram, total(histogram))) for histogram in histograms]
    frame = []
    previous = c = 0
    for _ in range(n):
        d = next(differences[c], -1)
        faulty_if(d < 0, "a context has no difference left (F.4)")
        previous = (previous + d) % frames
        frame.append(previous)
        if d <= reach:
            c = d
        elif frames - d <= reach:
            c = reach + frames - d
        else:
            c = 2 * reach + 1
    return frame


def read_uniform(bits: Bits, n: int, frames: int) -> list[int]:
    """(F.5)"""
    flat = dict.fromkeys(range(frames), 1)
    return RangeDecoder(bits.rest()).symbols(flat, n)
