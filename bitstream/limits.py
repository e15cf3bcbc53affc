"""What a decoder is willing to spend on a stream, and the levels that name such bounds (C.10)."""

from dataclasses import dataclass, fields

from gsseq.bitstream.errors import LimitError


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Checked before anything is allocated. The defaults are level 2."""

    frame_gaussians: int = 1 << 24
    gof_gaussians: int = 1 << 29
    gof_frames: int = 1 << 12
    memory: int = 1 << 33
    """Bytes of decoded values that a GoF needs at one time. Also bounds its coded size and its side data."""

    def check(self, name: str, needed: int) -> None:
        if needed > getattr(self, name):
            raise LimitError(
                f"{name} is {needed}, above the limit of {getattr(self, name)}; "
                f"if you trust the stream, raise it with --limit {name}={needed}"
            )

    def covers(self, other: "Limits") -> bool:
        return all(getattr(other, field.name) <= getattr(self, field.name) for field in fields(self))


LEVELS = {
    1: Limits(frame_gaussians=1 << 20, gof_gaussians=1 << 26, gof_frames=1 << 6, memory=1 << 30),
    2: Limits(),
    3: Limits(frame_gaussians=(1 << 31) - 1, gof_gaussians=1 << 40, gof_frames=(1 << 16) - 1, memory=1 << 40),
}


def lowest_level(needs: Limits) -> int | None:
    return next((level for level, limits in LEVELS.items() if limits.covers(needs)), None)
