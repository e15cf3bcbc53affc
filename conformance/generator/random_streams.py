"""Random legal streams of the Main and Point profiles, on which two decoders can be compared."""

import io
from collections.abc import Callable
from contextlib import suppress
from random import Random

from gsseq.bitstream.errors import StreamError
from gsseq.bitstream.gof import Gof
from gsseq.codec import describe
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES
from gsseq.codec.side_data.values_decoder import ValuesMode
from gsseq.conformance.generator.writers import side_data
from gsseq.conformance.generator.writers.chain import chain_gof
from gsseq.conformance.generator.writers.chain_script import Recipe
from gsseq.conformance.generator.writers.container import static_gof, stream_of, with_frame
from gsseq.conformance.generator.writers.lossless import Table, lossless_gof
from gsseq.conformance.generator.writers.points import PointWriter

_ATTEMPTS = 20


def random_stream(codec: str, seed: int) -> bytes:
    """A few draws break a rule by chance, such as a float that is out of range. Those are drawn again."""
    rng = Random(f"{codec} {seed}")
    for _ in range(_ATTEMPTS):
        stream = stream_of(*(RANDOM_GOFS[codec](rng) for _ in range(rng.choice((1, 1, 2)))))
        with suppress(StreamError):
            describe(io.BytesIO(stream), verify=True)
            return stream
    raise StreamError(f"the decoder refuses {_ATTEMPTS} random {codec} streams in a row")


def _chain(rng: Random) -> Gof:
    recipes, first_frame = [], 0
    for _ in range(rng.choice((1, 1, 2))):
        frame_types = "I" + "".join("B" * rng.choice((0, 0, 1, 2, 4)) + "P" for _ in range(rng.randint(0, 3)))
        sh_degree = rng.choice((0, 0, 0, 1, 1, 2))
        recipes += [_recipe(rng, frame_types, sh_degree, first_frame) for _ in range(rng.choice((1, 1, 2)))]
        first_frame += len(frame_types) + rng.getrandbits(1)
    return _with_side_data(chain_gof(*recipes, seed=rng.getrandbits(32)), rng)


def _recipe(rng: Random, frame_types: str, sh_degree: int, first_frame: int) -> Recipe:
    rows = rng.choice((0, 1, 3, 9, 20, 70))
    return Recipe(
        frame_types,
        rows,
        sh_degree,
        first_frame,
        births=rng.randint(0, 1 + rows // 5),
        alive=rng.choice((1.0, 0.9, 0.6)),
        fields=rng.sample(ATTRIBUTES, rng.randint(0, 6)),
        residuals=rng.sample(ATTRIBUTES, rng.randint(0, 6)),
        class_changes=bool(rng.getrandbits(1)),
        wildness=_wildness(rng),
    )


def _lossless(rng: Random) -> Gof:
    sizes = [rng.choice((15, 15, 15, 18)) for _ in range(rng.randint(1, 5))]
    tables = (
        Table(rng.randint(0, 40), size, rng.randint(0, 3), rng.randint(0, 3), rng.randint(1, 20), rng.random() < 0.3)
        for size in sizes
    )
    return lossless_gof(*tables, seed=rng.getrandbits(32))


def _gpcc(rng: Random) -> Gof:
    counts = [rng.randint(0, 30) for _ in range(rng.randint(1, 6))]
    gof = static_gof("gpcc", _point_writer(rng).gpcc, counts, _sh_degrees(rng), seed=rng.getrandbits(32))
    return _with_side_data(gof, rng)


def _dgpcc(rng: Random) -> Gof:
    def period() -> tuple[int, int]:
        return rng.choice((0, 1, 7, 7, 30, 30, 30, 420)), rng.randint(1, 3)

    sets = [[period() for _ in range(rng.randint(1, 2))] for _ in range(rng.randint(1, 2))]
    return _with_side_data(_point_writer(rng).dgpcc(*sets, sh_degrees=_sh_degrees(rng)), rng)


def _point_writer(rng: Random) -> PointWriter:
    return PointWriter(rng, rng.randint(0, 21), _wildness(rng))


def _sh_degrees(rng: Random) -> list[int]:
    return [rng.choice((0, 0, 0, 1, 1, 2, 3, 4)) for _ in range(rng.randint(1, 2))]


def _wildness(rng: Random) -> float:
    return rng.choice((0.0, 0.0, 0.03, 0.3, 1.0))


def _with_side_data(gof: Gof, rng: Random) -> Gof:
    if rng.random() < 0.6:
        return gof
    for number in range(1, len(gof.frames)):
        gof = with_frame(gof, number, sh_degree=rng.randint(0, 2), two_scales=rng.random() < 0.3)
    gof = side_data.with_zero_rotations(gof, rng, [number for number in range(len(gof.frames)) if rng.random() < 0.5])
    gof = side_data.with_verbatim_rows(gof, rng, *((rng.choice((0, 0, 2)), ValuesMode.PLAIN) for _ in gof.frames))
    return side_data.with_random_columns(side_data.with_random_orders(gof, rng, 0.6), rng)


RANDOM_GOFS: dict[str, Callable[[Random], Gof]] = {
    "chain": _chain,
    "lossless": _lossless,
    "gpcc": _gpcc,
    "dgpcc": _dgpcc,
}
