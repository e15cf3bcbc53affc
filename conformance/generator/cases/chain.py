"""Chain slices that the encoder never writes."""

from dataclasses import replace
from typing import Any

from gsseq.bitstream.gof import Gof
from gsseq.bitstream.units import UnitType
from gsseq.codec.payloads.chain.model import headers
from gsseq.codec.payloads.chain.model.headers import ATTRIBUTES, MAX_ROWS, MAX_SLICES, ROTATION, Element, elements
from gsseq.conformance.generator.catalogue import faulty, unusual
from gsseq.conformance.generator.writers.chain import chain_gof
from gsseq.conformance.generator.writers.chain_script import Recipe, grid_bits
from gsseq.conformance.generator.writers.container import new_gof, with_frame, with_payload, with_slice, with_units

_ATTRIBUTES = dict(zip(("scale", "opacity", "position", "rotation", "colour", "detail"), ATTRIBUTES, strict=True))
_EVERYTHING = Recipe("IBPBBP", 20, 1, births=3, alive=0.85, fields=ATTRIBUTES, residuals=ATTRIBUTES, class_changes=True)
_HEADERS = (headers.SliceHeader, headers.PredictorHeader, headers.BlendHeader, headers.LayerHeader)
_STRUCTURE = ("first_frame", "first_rows", "position_grid")
_TUNING = {each.name: each for kind in _HEADERS for each in elements(kind) if each.name not in _STRUCTURE}


def _fixing(**values: Any) -> Gof:
    return chain_gof(replace(_EVERYTHING, frame_types="IBP", fixed=values))


@unusual("H.1 H.5", {str(length): length for length in (1, 3, 7, 13, 32)})
def chain_span(length: int) -> Gof:
    """A span of {} frames, and then one of two."""
    return chain_gof(Recipe("I" + "B" * (length - 1) + "PBP", rows=4))


@unusual("H.1")
def chain_runs() -> Gof:
    """Runs of one slice, none and two, at different SH degrees."""
    later = Recipe("IP", first_frame=4, sh_degree=1)
    return chain_gof(Recipe(), later, later)


@unusual("H.1 H.13")
def chain_empty_slice() -> Gof:
    """A slice without any row, beside one with some."""
    return chain_gof(Recipe(rows=0), Recipe())


@unusual("H.8 H.9")
def chain_late_start() -> Gof:
    """The first picture has no rows, so the predictor header comes in a later one."""
    return chain_gof(Recipe("IPBP", rows=0, births=4))


@unusual("H.8 H.9 H.10")
def chain_births() -> Gof:
    """Rows are born in P-frames and B-frames, and are traced back into the pictures read before."""
    return chain_gof(Recipe("IBBBBPBP", 20, 1, births=4, alive=0.95, residuals=ATTRIBUTES))


@unusual("H.5 H.13")
def chain_spare_births() -> Gof:
    """A span announces more births than it has."""
    return chain_gof(Recipe("IBPBP", births=1, spare_births=3))


@unusual("H.5 H.10")
def chain_revivals() -> Gof:
    """Rows die and come back within a span, and those that are dead at a key are removed."""
    return chain_gof(Recipe("IBBBBBPBBP", 40, alive=0.6, fields=ATTRIBUTES))


@unusual("H.5 H.10")
def chain_extinction() -> Gof:
    """No row outlives its first picture."""
    return chain_gof(Recipe("IPBPP", births=2, alive=0))


@unusual("H.10")
def chain_still() -> Gof:
    """Nothing changes."""
    return chain_gof(Recipe("IBBPP", residuals=()))


@unusual("H.5 H.6 H.11")
def chain_class_changes() -> Gof:
    """Classes change at every key, and the steps with them."""
    return chain_gof(Recipe("IPBPP", 40, residuals=ATTRIBUTES, class_changes=True))


@unusual("H.7 H.10 H.11", _ATTRIBUTES)
def chain_field(attribute: int) -> Gof:
    """A field changes the {}."""
    return chain_gof(Recipe("IBPP", 40, 1, fields=[attribute], residuals=()))


@unusual("H.10 H.11", _ATTRIBUTES)
def chain_residual(attribute: int) -> Gof:
    """Residuals change the {}."""
    return chain_gof(Recipe("IBPP", 40, 1, residuals=[attribute]))


@unusual("H.7 H.8", {"0": 0, "31": 31})
def chain_leaf_shift(shift: int) -> Gof:
    """Many rows with a leaf_shift of {}."""
    return chain_gof(Recipe("IP", 150, fixed={"leaf_shift": shift}))


@unusual("H.9")
def chain_finest_positions() -> Gof:
    """A cell's side has more than 65536 parts."""
    return _fixing(birth_exponents=[80, 80, -256, 80, 80, 80])


@unusual("H.10 H.12")
def chain_zero_rotation() -> Gof:
    """Rotations so coarse that a B-frame blends one with its opposite, which gives zero."""
    blend = {"later_weight": 128, "third_weight": 0, "birth_exponents": [80, 80, 80, 256, 80, 80], "exponent": 256}
    return chain_gof(Recipe("IPPPPBPBPBP", 40, fields=[ROTATION], residuals=[ROTATION], fixed=blend), seed=2)


@unusual(
    "H.12",
    {
        "overflows": (3e38, -3e38, 0, 3e38),
        "is subnormal": (0, -0.0, 1e-45, 1e-45),
        "has a negative unit": (1, 2, 3, -1e-9),
    },
)
def chain_grid(grid: tuple[float, ...]) -> Gof:
    """The position grid {}."""
    return chain_gof(Recipe(fixed={"position_grid": grid_bits(*grid)}))


@unusual("H.2 H.4", {"lowest": "low", "highest": "high"})
def chain_headers(end: str) -> Gof:
    """Every header element that does not set the structure has its {} value."""
    return _fixing(**{name: getattr(element, end) for name, element in _TUNING.items()})


@unusual("H.2 H.4 H.9 H.10 H.11 H.12", {"few": 0.02, "some": 0.1, "many": 0.4, "all": 1.0})
def chain_saturation(wildness: float) -> Gof:
    """Every tool at once, with {} of the header values and indices extreme, so that values saturate."""
    return chain_gof(replace(_EVERYTHING, wildness=wildness))


@unusual("B.2 H.3")
def chain_unread_bytes() -> Gof:
    """A slice's payload and frame index have bytes that are never read."""
    gof = with_payload(chain_gof(Recipe()), lambda payload: payload + bytes(16) + b"unread")
    return with_slice(gof, frame_index=b"unread")


@faulty("H.4", _TUNING)
def chain_above(element: Element) -> Gof:
    """{} is one above its range."""
    return _fixing(**{element.name: element.high + 1})


@faulty("H.4", {name: _TUNING[name] for name in ("class_steps", "basis", "head_slopes", "exponent")})
def chain_below(element: Element) -> Gof:
    """{} is one below its range."""
    return _fixing(**{element.name: element.low - 1})


@faulty("H.4", {name: name for name in ("has_class_changes", "all_alive", "has_residual")})
def chain_flag(name: str) -> Gof:
    """{} is 2."""
    return _fixing(**{name: 2})


@faulty("H.8")
def chain_uneven_split() -> Gof:
    """A tree node's split leaves fewer than one row on a side."""
    return chain_gof(Recipe("I", faulty_tree=True))


@faulty("H.13", {"infinite": float("inf"), "not a number": float("nan")})
def chain_unit(unit: float) -> Gof:
    """The unit of the position grid is {}."""
    return _fixing(position_grid=grid_bits(0, 0, 0, unit))


@faulty("H.1 H.13", {"starts with a P-frame": "PI", "ends with a B-frame": "IPB", "has B before I": "IBI"})
def chain_gof_that(frame_types: str) -> Gof:
    """The GoF {}."""
    return new_gof("chain", frame_types, [0] * len(frame_types), [])


@faulty("H.1 H.13")
def chain_long_span() -> Gof:
    """A span has 32 B-frames."""
    return chain_gof(Recipe("I" + "B" * 32 + "P", rows=2, residuals=()))


@faulty("H.13")
def chain_p_frame_unit() -> Gof:
    """There is a P-frame unit."""
    return with_units(chain_gof(Recipe("IP")), UnitType.P_FRAME, None, b"")


@faulty("H.13", {"a P-frame": 2, "beyond the GoF": 3})
def chain_first_frame(frame: int) -> Gof:
    """A second slice, without rows, has a first_frame that is {}."""
    return chain_gof(Recipe(), Recipe(rows=0, fixed={"first_frame": frame}))


@faulty("H.13")
def chain_slice_order() -> Gof:
    """A slice without rows belongs to an earlier run than the slice before it."""
    return chain_gof(Recipe("I", first_frame=1), Recipe("I", rows=0))


@faulty("H.13")
def chain_too_many_slices() -> Gof:
    """A run has 1025 slices."""
    plainest = {name: max(element.low, 0) for name, element in _TUNING.items()}
    gof = chain_gof(Recipe("I", rows=0, fixed=plainest | {"position_grid": 0}))
    return replace(gof, slices=gof.slices * (MAX_SLICES + 1))


@faulty("H.13")
def chain_two_sh_degrees() -> Gof:
    """A run has slices of two SH degrees."""
    return chain_gof(Recipe(), Recipe(sh_degree=1))


@faulty("H.13", {"first_rows": {"first_rows": MAX_ROWS}, "span_births": {"span_births": MAX_ROWS}})
def chain_too_many(values: dict[str, int]) -> Gof:
    """{} is far above the counts of the frames."""
    return chain_gof(Recipe("IP", fixed=values))


@faulty("H.13")
def chain_span_rows() -> Gof:
    """A span's rows are one more than twice its largest count."""
    return chain_gof(Recipe(spare_births=9))


@faulty("H.13")
def chain_unannounced_births() -> Gof:
    """A span has more births than it announces."""
    return chain_gof(Recipe(births=5, fixed={"span_births": 0}))


@faulty("H.13")
def chain_node_count() -> Gof:
    """A field has one node more than the key has rows."""
    return chain_gof(Recipe(fixed={"node_count": 9}))


@faulty("H.13")
def chain_slice_count() -> Gof:
    """A slice's unit states one Gaussian fewer than it has."""
    return with_slice(chain_gof(Recipe()), count=23)


@faulty("H.13")
def chain_frame_counts() -> Gof:
    """The GoF header moves one Gaussian to the next frame."""
    return with_frame(with_frame(chain_gof(Recipe()), 1, count=7), 2, count=9)
