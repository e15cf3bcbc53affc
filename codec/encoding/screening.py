"""Makes a frame fit for a lossy codec: finite values, three scales and usable quaternions."""

from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gsseq.bitstream.jit import kernel, read_only
from gsseq.codec.formats.ply.own_camera import own_camera
from gsseq.codec.frame import Frame
from gsseq.codec.gaussians import Floats, Gaussians, Rows, sh_rest_count
from gsseq.codec.geometry.flat_gaussians import with_third_scale
from gsseq.codec.geometry.outliers import largest_size
from gsseq.codec.linking.described import Described

EXTREME_OPACITY = 10.0
VANISHING_SCALE = -20.0

# Quaternions between these lengths can be squared and normalised in float32.
_SHORTEST, _LONGEST = 2.0**-40, 2.0**40
_FEW_ROWS, _FEW_IN = 16, 1000
_IDENTITY = np.array([1, 0, 0, 0], np.float32)

Findings = Counter[tuple[str, str]]
"""How many Gaussians are unusual, by the kind of finding and the file."""


@dataclass(frozen=True)
class Screened:
    repaired: Gaussians
    """Every row, in the frame's own shape. Verbatim rows are taken from here."""
    gaussians: Gaussians
    """What the codec gets. The identity stands in for each quaternion of zero."""
    zero_rotations: NDArray[np.bool_]
    """Which rows of `gaussians` had a quaternion of zero. They get it back in decoding, and our renderer skips them."""
    kept: Rows | None = None
    """The row in `repaired` of each row in `gaussians`; None if none was set aside."""
    findings: Counter[str] = field(default_factory=Counter)

    @property
    def count(self) -> int:
        return len(self.repaired)

    def input_rows(self, rows: Rows) -> Rows:
        return rows if self.kept is None else self.kept[rows]


def screen(frame: Gaussians, also_aside: Rows | None = None) -> Screened:
    """A clean frame costs one pass and is not copied. The rows in `also_aside` are kept from the codec in any case."""
    repaired, findings = Gaussians(*frame.arrays()), Counter[str]()
    aside, zero = np.zeros((2, len(frame)), np.bool_)
    if not _is_clean(repaired):
        repaired, aside, findings = _repair(repaired)
        zero = np.count_nonzero(repaired.rotations, axis=1) == 0
    if also_aside is not None:
        aside[also_aside] = True
    kept = np.flatnonzero(~aside) if aside.any() else None
    gaussians = _without_zero_bands(repaired if kept is None else repaired.take(kept))
    zero = zero if kept is None else zero[kept]
    if zero.any():
        gaussians = replace(gaussians, rotations=np.where(zero[:, None], _IDENTITY, gaussians.rotations))
    if gaussians.scales.shape[1] == 2:
        gaussians = with_third_scale(gaussians)
    return Screened(repaired, gaussians, zero, kept, findings)


def describe(frame: Frame, screened: Screened) -> Described:
    identities = (
        frame.identities if frame.identities is None or screened.kept is None else frame.identities[screened.kept]
    )
    undrawn = screened.zero_rotations if screened.zero_rotations.any() else None
    return Described(
        **vars(screened.gaussians), undrawn=undrawn, identities=identities, camera=own_camera(frame.layout)
    )


def _is_clean(gaussians: Gaussians) -> bool:
    if _has_odd_quaternion(read_only(gaussians.rotations).reshape(-1)):
        return False
    others = (array for array in gaussians.arrays() if array is not gaussians.rotations)
    return all(largest_size(array) < np.inf for array in others)


@kernel
def _has_odd_quaternion(parts: Floats) -> bool:
    odd = 0
    for row in range(len(parts) // 4):
        length = 0.0
        for axis in range(4):
            length += abs(np.float64(parts[4 * row + axis]))
        odd += 0 if (length >= _SHORTEST) & (length <= _LONGEST) else 1
    return odd > 0


def _repair(frame: Gaussians) -> tuple[Gaussians, NDArray[np.bool_], Counter[str]]:
    """Values that mean something are made finite. Rows with one that does not are set aside untouched."""
    broken = np.isnan(frame.opacities) | ~(frame.scales < np.inf).all(axis=1)
    for array in (frame.positions, frame.rotations, frame.sh_dc, frame.sh_rest):
        broken |= ~np.isfinite(array).all(axis=tuple(range(1, array.ndim)))
    extreme = np.isinf(frame.opacities) & ~broken
    opacities = np.where(extreme, np.copysign(np.float32(EXTREME_OPACITY), frame.opacities), frame.opacities)
    vanishing = np.isneginf(frame.scales) & ~broken[:, None]
    scales = np.where(vanishing, np.float32(VANISHING_SCALE), frame.scales)
    rotations, zero_count = _usable_rotations(frame.rotations, ~broken)
    flat = vanishing.any(axis=1)
    findings = Counter(
        broken=int(broken.sum()), opacity=int(extreme.sum()), scale=int(flat.sum()), quaternion=zero_count
    )
    # A few such scales would stretch the range over which some codecs quantise all the others.
    aside = broken | flat if findings["scale"] <= max(_FEW_ROWS, len(frame) // _FEW_IN) else broken
    return replace(frame, rotations=rotations, scales=scales, opacities=opacities), aside, findings


def _usable_rotations(rotations: Floats, finite: NDArray[np.bool_]) -> tuple[Floats, int]:
    """Very short and very long quaternions are scaled, and those of zero are counted."""
    rows = np.flatnonzero(finite)
    lengths = np.abs(rotations[rows]).sum(axis=1, dtype=np.float64)
    odd = (lengths > 0) & ((lengths < _SHORTEST) | (lengths > _LONGEST))
    usable = rotations.copy()
    usable[rows[odd]] = rotations[rows[odd]] / lengths[odd, None]
    return usable, int(np.count_nonzero(lengths == 0))


def _without_zero_bands(gaussians: Gaussians) -> Gaussians:
    """The decoder pads each frame to its own degree again."""
    sh_degree = gaussians.sh_degree
    while sh_degree and len(gaussians):
        band = gaussians.sh_rest[:, sh_rest_count(sh_degree - 1) : sh_rest_count(sh_degree)]
        if band[:: 1 + len(band) // 256].any() or band.any():
            break
        sh_degree -= 1
    return gaussians.with_sh_degree(sh_degree)


def describe_findings(findings: Findings) -> str:
    """One line for a whole sequence, which names the file with the most of each kind; empty if there are none."""
    phrases = {
        "broken": "with NaN or infinite values, kept verbatim",
        "beyond": "beyond the codec's range, kept verbatim",
        "opacity": f"with infinite opacity, now ±{EXTREME_OPACITY:g}",
        "scale": f"with a scale of -inf, now {VANISHING_SCALE:g}",
        "quaternion": "with a zero quaternion, which stays zero",
    }
    counted = []
    for kind, phrase in phrases.items():
        if files := Counter({file: count for (found, file), count in findings.items() if found == kind and count}):
            [(worst, most)] = files.most_common(1)
            place = worst if len(files) == 1 else f"{len(files):,} files, {most:,} of them in {worst}"
            counted.append(f"{files.total():,} {phrase} (in {place})")
    return "unusual Gaussians: " + "; ".join(counted) if counted else ""
