"""Measures, by rendering, how much each chain matters and from where it is seen.

What a Gaussian's own shape and opacity explain is divided out. What is left, how hidden it is and how much it stands
out, changes slowly, so all views of a chain can be pooled while its fading and growing are followed frame by frame.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gsseq.bitstream.jit import kernel, read_only
from gsseq.codec.gaussians import Floats, Gaussians, Rows
from gsseq.codec.geometry.golden import golden_places
from gsseq.codec.linking.chained import ChainedFrames, Chains
from gsseq.codec.rendering.camera import Camera, Doubles
from gsseq.codec.rendering.extent import drawn_sample
from gsseq.codec.rendering.projection import FAINTEST_LOGIT, Projection, project
from gsseq.codec.rendering.psnr import covered_samples, squared_error
from gsseq.codec.rendering.renderer import Raster, render
from gsseq.codec.rendering.shares import CONTRAST, ENERGY, SHARES, shares_of
from gsseq.codec.rendering.views import Views
from gsseq.codec.viewing.footprint import footprints
from gsseq.codec.workers import Workers, map_ahead

# Sums for each chain: its shares, then these. All but the last two are weighted by energy.
_DIRECTION, _SQUARED_ENERGY, _RESOLUTION, _WEIGHT, _IN_VIEW = 4, 7, 8, 9, 10

_SAMPLES_PER_ROW = 0.7
_PRIOR_VIEWS = 0.8
"""A chain counts as having been seen like an average one this often, for the sake of the views that were not tried."""
_PRIOR_AIMS = 12.0
"""The same for how often it is within the picture."""
_BRIEF, _MOST_DOUBT = 0.3, 10
_UNDRAWN_PRIOR = 0.15
"""For a chain that only other renderers draw. Their pictures then come out about as well as ours."""
_SAMPLE = 16384
_SHUFFLE_PIXELS = 0.6


class Look(NamedTuple):
    frame: int
    camera: Camera


class Survey(NamedTuple):
    shares: Floats
    """(chains, shares). Times a chain's footprint in a frame, its shares in that frame's mean squared error."""
    log_pixels: Floats
    """The size of a pixel at each chain."""
    facing: Floats
    """(chains, 3): the mean direction of the rays that see it, which is shorter the more they differ."""
    swaps: float
    """The error from changes in the order of blending, as a share of CONTRAST for each pixel of movement in depth."""


class _Seen(NamedTuple):
    raster: Raster
    shares: Floats
    coverage: float
    shuffled: tuple[float, float]


def pixels_for(frame: Gaussians, camera: Camera, samples_per_row: float) -> float:
    """How many pixels of a view to sample. Those that nothing covers tell nothing, and take next to no time."""
    thumbnail = render(drawn_sample(frame, 4096), camera.sampled(1024))
    return (2048 + samples_per_row * len(frame)) / max(covered_samples(thumbnail) / thumbnail.size, 0.1)


def looks_at(
    take: ChainedFrames,
    views: Views,
    count: int,
    first: int = 0,
    first_frame: int = 0,
    *,
    strays: bool = True,
    shuffled: bool = False,
) -> list[Look]:
    """Views from place `first` of their series, spread over the frames. If `shuffled`, so is any stretch of them."""
    places = golden_places(count) if shuffled else (np.arange(count) + 0.5) / max(count, 1)
    numbers = (first_frame + places * (len(take.frames) - first_frame)).astype(np.int64).tolist()
    return list(
        map(Look, numbers, views.plan([take.frames[number] for number in numbers], first, strays) if count else [])
    )


def survey(
    take: ChainedFrames, looks: Sequence[Look], workers: Workers, *, shuffles: int = 3, caution: float = 1.0
) -> Survey | None:
    """None if the views see nothing. The first `shuffles` views also measure swaps, and `caution` scales the prior."""
    pixels = pixels_for(take.drawn(looks[0].frame), looks[0].camera, _SAMPLES_PER_ROW)

    def see(number: int) -> _Seen:
        frame, display = looks[number]
        camera = display.sampled(pixels)
        projection = project(take.drawn(frame), camera)
        raster = Raster(projection, camera)
        picture, shares = shares_of(raster)
        shuffled = (0.0, 0.0) if number >= shuffles else _shuffled(projection, raster, display, picture, shares)
        return _Seen(raster, shares, covered_samples(picture) / picture.size, shuffled)

    sums, coverage, shuffled = np.zeros((take.chain_count, _IN_VIEW + 1)), 0.0, np.zeros(2)
    for (frame, display), seen in zip(looks, map_ahead(see, range(len(looks)), workers.jobs), strict=True):
        camera, positions = seen.raster.camera, read_only(take.frames[frame].positions)
        lens = np.array([*camera.position, *camera.rotation[2], display.fx * display.fy])
        _add_view(
            take.chains[frame],
            positions,
            seen.raster.order,
            seen.shares,
            1 / (camera.width * camera.height),
            lens,
            sums,
        )
        coverage, shuffled = coverage + seen.coverage / len(looks), shuffled + seen.shuffled
    if not coverage or not sums[:, ENERGY].any():
        return None
    log_pixels = _log_pixels(sums)
    shares = _pooled(take, looks, sums[:, : len(SHARES)] / (3 * coverage), sums[:, _IN_VIEW], log_pixels, caution)
    return Survey(shares, log_pixels, _facing(sums), float(shuffled[0] / (shuffled[1] + 1e-30)))


@kernel
def _add_view(
    chains: Chains, positions: Floats, rows: Rows, shares: Floats, weight: float, lens: Doubles, sums: Doubles
) -> None:
    for splat in range(len(rows)):
        row = rows[splat]
        total, energy = sums[chains[row]], weight * shares[splat, ENERGY]
        x, y, z = positions[row, 0] - lens[0], positions[row, 1] - lens[1], positions[row, 2] - lens[2]
        along, depth = energy / np.sqrt(x * x + y * y + z * z), x * lens[3] + y * lens[4] + z * lens[5]
        for k in range(shares.shape[1]):
            total[k] += weight * shares[splat, k]
        for k, part in enumerate((x, y, z)):
            total[_DIRECTION + k] += along * part
        total[_SQUARED_ENERGY] += energy * energy
        total[_RESOLUTION] += (energy + 1e-15) * lens[6] / (depth * depth)
        total[_WEIGHT] += energy + 1e-15
        total[_IN_VIEW] += 1


def _shuffled(
    projection: Projection, raster: Raster, display: Camera, picture: Floats, shares: Floats
) -> tuple[float, float]:
    """The error from moving every Gaussian a little in depth alone, and what that error should be in proportion to."""
    moves = np.random.default_rng(0).uniform(-_SHUFFLE_PIXELS, _SHUFFLE_PIXELS, len(projection.table))
    projection.depths[:] *= 1 + moves / display.fx
    error = squared_error(picture, Raster(projection, raster.camera).picture()).rgb
    return error, _SHUFFLE_PIXELS / 2 * float(shares[:, CONTRAST].sum(dtype=np.float64))


def _log_pixels(sums: Doubles) -> Floats:
    seen = sums[:, _RESOLUTION] > 0
    logarithms = np.log(sums[seen, _WEIGHT] / sums[seen, _RESOLUTION]) / 2
    log_pixels = np.full(len(sums), np.median(logarithms), np.float32)
    log_pixels[seen] = logarithms
    return log_pixels


def _chances(take: ChainedFrames, looks: Sequence[Look], log_pixels: Floats) -> Floats:
    """For each chain: the views in which it could be drawn, the sum of its footprints in them, and its largest.

    Last comes that sum for a renderer that also draws the rows which ours leaves out.
    """
    views = np.bincount([look.frame for look in looks], minlength=len(take.frames)).astype(np.float32)
    totals, last = np.zeros((4, take.chain_count + 1), np.float32), tuple[int, ...]()
    for frame, chains, undrawn, count in zip(take.frames, take.chains, take.undrawn, views, strict=True):
        if last != (last := (id(frame.scales), id(frame.opacities), id(chains), id(undrawn))):
            areas, shown, drawn = np.zeros((3, take.chain_count + 1), np.float32)
            areas[chains] = footprints(frame.scales, frame.opacities, log_pixels[chains])
            shown[chains] = is_shown = frame.opacities > FAINTEST_LOGIT
            drawn[chains] = is_shown if undrawn is None else is_shown & ~undrawn
            np.maximum(totals[2], areas, out=totals[2])
        totals[0] += count * drawn
        totals[1] += count * drawn * areas
        totals[3] += count * shown * areas
    return totals[:, :-1]


def _pooled(
    take: ChainedFrames, looks: Sequence[Look], sums: Doubles, in_view: Doubles, log_pixels: Floats, caution: float
) -> Floats:
    """How often a chain is in view and how well it is seen then are estimated apart, since few views tell the first."""
    views, areas, largest, shown_areas = _chances(take, looks, log_pixels)
    rate = (in_view + _PRIOR_AIMS * in_view.sum() / views.sum()) / (views + _PRIOR_AIMS)
    possible, prior = (areas * in_view / np.maximum(views, 1))[:, None], caution * _PRIOR_VIEWS * largest[:, None]
    ratios = (sums / np.maximum(possible, 1e-30))[possible[:, 0] > 0]
    ratios = ratios[:: len(ratios) // _SAMPLE + 1]
    usual = np.minimum(ratios, np.quantile(ratios, 0.995, axis=0) + 1e-3 * ratios.mean(axis=0)).mean(axis=0) + 1e-30
    # What shows for a moment may have been hidden in its few views by chance, so it gets the benefit of the doubt.
    chances = shown_areas / (largest + 1e-30)
    doubt = np.square(_BRIEF * chances.mean() / (chances + 0.1)).clip(1, _MOST_DOUBT)[:, None]
    doubt[(areas == 0) & (shown_areas > 0)] = _UNDRAWN_PRIOR
    shares = rate[:, None] * (sums + prior * doubt * usual) / (possible + prior + 1e-30)
    return np.asarray(shares, np.float32)


def _facing(sums: Doubles) -> Floats:
    """A few rays always seem to agree, so the length is what is left after allowing for that."""
    directions, own = sums[:, _DIRECTION : _DIRECTION + 3], sums[:, _SQUARED_ENERGY]
    square = np.square(directions).sum(axis=1)
    agreement = np.maximum(square - own, 0) / (np.square(sums[:, ENERGY]) - 0.85 * own + 1e-300)
    return np.asarray(directions * np.sqrt(agreement / (square + 1e-300))[:, None], np.float32)
