"""Codes one attribute of a predicted picture."""

from typing import NamedTuple

from gsseq.codec.payloads.chain.encoding.blending import fit_blend
from gsseq.codec.payloads.chain.encoding.field import Field, FieldProblem, fit_field, source_change
from gsseq.codec.payloads.chain.encoding.residual import Stillness, quantise_residual
from gsseq.codec.payloads.chain.encoding.sparse import typical_level, write_changes
from gsseq.codec.payloads.chain.encoding.steps import Steps
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import changes
from gsseq.codec.payloads.chain.model.chains import Picture
from gsseq.codec.payloads.chain.model.changes import SparseRows
from gsseq.codec.payloads.chain.model.headers import DETAIL, BlendHeader, ChangeHeader, LayerHeader
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import Step
from gsseq.codec.payloads.chain.model.span import Span
from gsseq.codec.payloads.chain.model.sparse import FIELD, RESIDUAL, ListKind


class Aim(NamedTuple):
    """What a picture should hold."""

    targets: list[Ints]
    alive: Flags


class PictureJob(NamedTuple):
    span: Span
    step: Step
    steps: Steps
    aims: dict[int, Aim]
    refined: Ints
    """The rows whose steps have just become finer."""
    fruitless: dict[int, int]
    """By attribute, the depth at which a field last did not pay. Deeper pictures, which change less, try none."""


def write_attribute(writer: Writer, job: PictureJob, attribute: int, picture: Picture) -> Ints:
    """Gives the values that the decoder will have."""
    span, step = job.span, job.step
    references = [span.pictures[frame].values[attribute] for frame in step.references]
    targets, start = job.aims[step.frame].targets[attribute], references[0]
    if not start.shape[1]:
        return start
    if targets is job.aims[step.earlier].targets[attribute] and not len(job.refined):
        if step.depth:
            writer.header(BlendHeader(0, 0), attribute)
        writer.header(ChangeHeader(0, 0), attribute)
        return start
    levels = span.levels(attribute, picture)
    exponent = job.steps.residual_exponent(attribute, step.depth)
    blend, field = _predict(job, attribute, levels[attribute], exponent)
    values = changes.blend(attribute, blend, *references)
    if field:
        values = values.copy() if values is start else values
        changes.apply_field(attribute, field.values, values)
    residual = quantise_residual(
        attribute, values, targets, picture.alive, _stillness(job, attribute), levels, exponent
    )
    if step.depth:
        writer.header(blend, attribute)
    writer.header(ChangeHeader(field.node_count if field else 0, int(len(residual.rows) > 0)), attribute)
    if field:
        node_levels, node_exponent = span.node_levels(attribute), job.steps.field_exponent(attribute, step.depth)
        _write_layer(
            writer, span, (FIELD, attribute), field.nodes, node_levels[: field.node_count], node_exponent, None
        )
    if len(residual.rows):
        _write_layer(writer, span, (RESIDUAL, attribute), residual, levels[attribute], exponent, picture.alive)
        values = values.copy() if values is start else values
        changes.apply_residual(attribute, residual, levels, exponent, values)
    return values


def _predict(job: PictureJob, attribute: int, levels: Ints, exponent: int) -> tuple[BlendHeader, Field | None]:
    span, step = job.span, job.step
    aim, references = job.aims[step.frame], [job.aims[frame].targets[attribute] for frame in step.references]
    valid = aim.alive & job.aims[step.earlier].alive & job.aims[step.later].alive & job.aims[step.third].alive
    blend = BlendHeader(0, 0)
    if step.depth:
        blend = fit_blend(step, aim.targets[attribute], references, valid, levels, exponent)
    if attribute == DETAIL or step.depth > job.fruitless.get(attribute, step.depth):
        return blend, None
    change = source_change(attribute, changes.blend(attribute, blend, *references), aim.targets[attribute], len(levels))
    node_exponent = job.steps.field_exponent(attribute, step.depth)
    field = fit_field(
        span.chains.graph, FieldProblem(change, valid, levels, exponent, span.node_levels(attribute), node_exponent)
    )
    if field:
        job.fruitless.pop(attribute, None)
    else:
        job.fruitless[attribute] = step.depth
    return blend, field


def _stillness(job: PictureJob, attribute: int) -> Stillness:
    earlier = job.aims[job.step.earlier]
    eligible = earlier.alive.copy()
    eligible[job.refined] = 0
    return Stillness(job.span.pictures[job.step.earlier].values[attribute], earlier.targets[attribute], eligible)


def _write_layer(
    writer: Writer, span: Span, kind: ListKind, rows: SparseRows, levels: Ints, exponent: int, eligible: Flags | None
) -> None:
    header = LayerHeader(exponent, typical_level(rows, levels))
    writer.header(header, kind)
    write_changes(writer, kind, span.histories.surroundings(kind, levels, header.typical_level, eligible), rows)
