"""What the encoder writes."""

from dataclasses import replace

import numpy as np

from gsseq.codec.frame import FileLayout
from gsseq.codec.gaussians import MAX_SH_DEGREE, concatenate
from gsseq.codec.payloads.registry import BUILT_IN
from gsseq.conformance.generator.catalogue import ordinary, unusual
from gsseq.conformance.generator.scenes import cloud, encoded, moving

CODECS = {codec.name: codec.name for codec in BUILT_IN}


def _codecs(*names: str) -> dict[str, str]:
    return {name: name for name in names}


@ordinary("C.4 C.7", CODECS)
def codec(name: str) -> bytes:
    """Three frames with some motion, coded by {}."""
    return encoded(moving(sh_degree=1), name)


@ordinary(
    "C.5", {f"{name} {d}": (name, d) for name in CODECS for d in range(MAX_SH_DEGREE + 1) if (name, d) != ("lgsc", 4)}
)
def sh_degree(choice: tuple[str, int]) -> bytes:
    """The codec and SH degree {}."""
    return encoded(moving(2, 6, choice[1]), choice[0])


@ordinary("C.5 C.8 C.9", CODECS)
def several_gofs(name: str) -> bytes:
    """Three GoFs of {}, of which the last is shorter."""
    return encoded(moving(5, 8), name, gof=2)


@ordinary("C.7 F.6", {name: name for name in CODECS if name != "lossless"})
def several_slices(name: str) -> bytes:
    """A GoF of {} in several slices."""
    return encoded(moving(2, 30), name, slice_size=20)


@ordinary("F.1 F.6", {name: name for name in CODECS if name != "lossless"})
def coincident(name: str) -> bytes:
    """Frames of {} whose Gaussians all have one position. Their red tells the frames apart: -1, 0 and 1."""
    frames = [replace(cloud(7), positions=np.ones((7, 3), np.float32)) for _ in range(3)]
    for red, frame in enumerate(frames, -1):
        frame.sh_dc[:, 0] = red
    return encoded(frames, name, quality=next(each.qualities for each in BUILT_IN if each.name == name))


@ordinary("H.5 H.10")
def chain_long_run() -> bytes:
    """Twenty frames of chain in which Gaussians come and go."""
    frames = moving(20, 160)
    return encoded(
        [replace(frame, **vars(frame.take(np.arange(t, 130 + t)))) for t, frame in enumerate(frames)], "chain"
    )


@ordinary("C.5", _codecs("chain", "lossless", "gpcc", "hgsc"))
def unrelated_frames(name: str) -> bytes:
    """Frames of {} that have different counts and nothing in common."""
    return encoded([cloud(count, seed=count) for count in (300, 9, 40)], name)


@ordinary("L.3 L.5")
def lossless_shuffled() -> bytes:
    """Files whose rows change places from frame to frame."""
    rng = np.random.default_rng(0)
    return encoded([replace(frame, **vars(frame.take(rng.permutation(200)))) for frame in moving(3, 200)], "lossless")


@ordinary("D.1 D.2", {"one set": False, "a set each": True})
def dgpcc_periods(separate_intra: bool) -> bytes:
    """Three I-frames in {}, and a last period that is short."""
    return encoded(moving(8), "dgpcc", intra_period=3, separate_intra=separate_intra)


@ordinary("S.5", _codecs("chain", "gpcc"))
def keep_order(name: str) -> bytes:
    """Rows of {} that come back in the order of the input."""
    return encoded(moving(), name, keep_order=True)


@ordinary("S.6")
def extra_columns() -> bytes:
    """A column of row numbers, one that stays the same and one that changes."""
    rows = np.arange(24, dtype=np.int32)
    label = (rows % 3).astype(np.uint8)
    frames = (
        replace(frame, extra_columns={"id": rows, "label": label, "age": rows * 0.5 + t})
        for t, frame in enumerate(moving())
    )
    return encoded(frames, "chain")


@ordinary("S.3")
def file_layout() -> bytes:
    """Comments, zero normals, zero SH bands and a second PLY element, none of which changes a Gaussian."""
    camera = b"ply\nformat binary_little_endian 1.0\nelement camera 1\nproperty uchar id\nend_header\n\7"
    layout = FileLayout(2, True, (b"comment a scene", b"obj_info one"), camera)
    return encoded([replace(frame, layout=layout) for frame in moving()], "chain")


@ordinary("S.7")
def flat_gaussians() -> bytes:
    """2D Gaussians."""
    return encoded([replace(frame, scales=frame.scales[:, :2].copy()) for frame in moving()], "chain")


@ordinary("S.8", {name: name for name in CODECS if name != "lossless"})
def zero_rotations(name: str) -> bytes:
    """Every third Gaussian of {} has a quaternion of zero."""
    frames = moving()
    frames[0].rotations[::3] = 0  # The frames share this array.
    return encoded(frames, name)


@ordinary("H.10 S.8")
def zero_rotations_come_and_go() -> bytes:
    """Gaussians of chain come and go, and every third has a quaternion of zero."""
    frames = moving(6, 220)
    frames[0].rotations[::3] = 0
    return encoded(
        [replace(frame, **vars(frame.take(np.arange(2 * t, 200 + t)))) for t, frame in enumerate(frames)], "chain"
    )


@unusual("C.5 F.6", _codecs("chain", "lossless", "gpcc", "spz"))
def some_empty_frames(name: str) -> bytes:
    """The first, a middle and the last frame of {} have no Gaussians."""
    return encoded([cloud(count) for count in (0, 5, 0, 5, 0)], name)


@unusual("C.7 F.6", CODECS)
def only_empty_frames(name: str) -> bytes:
    """A GoF of {} without any Gaussian."""
    return encoded([cloud(0), cloud(0)], name)


@unusual("C.5 C.10 F.1", _codecs("chain", "gpcc", "dgpcc"))
def long_gof(name: str) -> bytes:
    """A GoF of {} with 260 frames, more than a byte can number."""
    return encoded(moving(260, 2), name, gof=260)


@unusual("S.4", CODECS)
def extreme_values(name: str) -> bytes:
    """Input to {} with NaN, infinities, a subnormal number and the largest float."""
    odd = cloud(6, seed=1)
    odd.positions[:, 0] = np.nan, np.inf, 3.4028235e38, -1e30, 1e-45, -0.0
    odd.opacities[4], odd.scales[5] = np.inf, -80
    return encoded([replace(frame, **vars(concatenate([frame, odd]))) for frame in moving(2)], name)
