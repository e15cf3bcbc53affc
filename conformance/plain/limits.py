"""The limits of level 2 (C.10)."""

from .faults import faulty_if
from .headers import CHAIN, DGPCC, I_FRAME, LOSSLESS, GofHeader

LEVEL_2 = {"frame_gaussians": 2**24, "gof_gaussians": 2**29, "gof_frames": 4096, "memory": 2**33}


def check_limit(limit: str, value: int) -> None:
    faulty_if(value > LEVEL_2[limit], f"the stream needs {limit} = {value}, which is beyond level 2 (C.10)")


def check_gof_limits(header: GofHeader) -> None:
    frames = header.frames
    check_limit("frame_gaussians", max(frame.count for frame in frames))
    check_limit("gof_gaussians", sum(frame.count for frame in frames))
    check_limit("gof_frames", len(frames))
    d = max(frame.sh_degree for frame in frames)
    size = [max(frame.count * 4 * (11 + 3 * (d + 1) ** 2), frame.file_size) for frame in frames]
    memory = sum(size)
    intra_sizes = [size[t] for t, frame in enumerate(frames) if frame.frame_type == I_FRAME]
    if header.codec_id in (CHAIN, LOSSLESS):
        memory = min(memory, max(intra_sizes, default=0) + 2 * max(size))
    if header.codec_id == DGPCC:
        memory = min(memory, sum(intra_sizes) + 2 * max(size))
    check_limit("memory", memory)
