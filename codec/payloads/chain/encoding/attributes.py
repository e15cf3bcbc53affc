"""Codes one attribute of a predicted picture."""

from typing import NamedTuple

from gsseq.codec.payloads.chain.encoding.exponents import residual_header
from gsseq.codec.payloads.chain.encoding.field import Field, fit_field, source_change
from gsseq.codec.payloads.chain.encoding.goals import Goal, Stillness, costs_of_leaving
from gsseq.codec.payloads.chain.encoding.lookahead import Outlook
from gsseq.codec.payloads.chain.encoding.residual import Colours, write_residual
from gsseq.codec.payloads.chain.encoding.sides import Sides
from gsseq.codec.payloads.chain.encoding.sources import Source
from gsseq.codec.payloads.chain.encoding.sparse import typical_level, write_changes
from gsseq.codec.payloads.chain.encoding.weights import Weigher, total_weights
from gsseq.codec.payloads.chain.encoding.writer import Writer
from gsseq.codec.payloads.chain.model import changes
from gsseq.codec.payloads.chain.model.chains import Picture
from gsseq.codec.payloads.chain.model.headers import COLOUR, DETAIL, ROTATION, BlendHeader, ChangeHeader, LayerHeader
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import Step
from gsseq.codec.payloads.chain.model.span import Span
from gsseq.codec.payloads.chain.model.sparse import FIELD, RESIDUAL


class Plan(NamedTuple):
    """All that is known of a slice's span before it is coded at one price."""

    source: Source
    weigher: Weigher
    outlook: Outlook
    sides: Sides


class PictureJob(NamedTuple):
    plan: Plan
    span: Span
    step: Step
    flips: Flags
    refined: Ints
    """The rows whose steps have just become finer."""
    fruitless: dict[int, int]
    """By attribute, the depth at which a field last did not pay. Deeper pictures, which change less, try none."""


def write_attribute(writer: Writer, job: PictureJob, attribute: int, picture: Picture) -> Ints:
    """Gives the values that the decoder will have."""
    span, step, (source, weigher, outlook, sides) = job.span, job.step, job.plan
    references = [span.pictures[frame].values[attribute] for frame in step.references]
    targets, start = outlook.targets[step.frame], references[0]
    if not start.shape[1]:
        return start
    is_unchanged = targets[attribute] is outlook.targets[step.earlier][attribute] and not len(job.refined)
    blend = BlendHeader(0, 0) if is_unchanged else outlook.blends[step.frame][attribute]
    if step.depth:
        writer.header(blend, attribute)
    if is_unchanged:
        writer.header(ChangeHeader(0, 0), attribute)
        return start
    weights, gains = weigher.of(step.frame), outlook.gains[step.frame][attribute]
    goal = Goal(attribute, targets[attribute], picture.alive, weights, gains, targets[ROTATION], job.flips)
    levels = span.levels(attribute, picture)
    values, field = changes.blend(attribute, blend, *references), _field(job, goal, blend, levels[attribute])
    if field:
        values = values.copy() if values is start else values
        changes.apply_field(attribute, field.values, values)
    costs = costs_of_leaving(goal, values, _stillness(job, attribute), span.chains.row_count)
    header = residual_header(goal, costs, levels[attribute])
    writer.header(ChangeHeader(field.node_count if field else 0, int(header is not None)), attribute)
    if field:
        _write_field(writer, span, attribute, field)
    if header:
        kind = RESIDUAL, attribute
        writer.header(header, kind)
        around = span.histories.surroundings(kind, levels[attribute], header.typical_level, picture.alive)
        coded = picture.values[COLOUR] if attribute == DETAIL else targets[COLOUR]
        colours = Colours(coded, targets[COLOUR], source.sides, sides)
        residual = write_residual(writer, around, goal, values, costs, levels, header.exponent, colours)
        values = values.copy() if values is start else values
        changes.apply_residual(attribute, residual, levels, header.exponent, values)
    return values


def _field(job: PictureJob, goal: Goal, blend: BlendHeader, levels: Ints) -> Field | None:
    span, step, attribute, alive = job.span, job.step, goal.attribute, job.plan.source.alive
    if attribute == DETAIL or step.depth > job.fruitless.get(attribute, step.depth):
        return None
    references = [job.plan.outlook.targets[frame][attribute] for frame in step.references]
    change = source_change(attribute, changes.blend(attribute, blend, *references), goal.targets, len(levels))
    known = goal.alive & alive[step.earlier] & alive[step.later] & alive[step.third]
    weights = total_weights(attribute, goal.weights, goal.gains[: len(levels)]) * known[: len(levels)]
    field = fit_field(span.chains.graph, change, weights, levels, span.node_levels(attribute))
    if field:
        job.fruitless.pop(attribute, None)
    else:
        job.fruitless[attribute] = step.depth
    return field


def _stillness(job: PictureJob, attribute: int) -> Stillness:
    earlier, outlook = job.step.earlier, job.plan.outlook
    eligible = job.plan.source.alive[earlier].copy()
    eligible[job.refined] = 0
    return Stillness(job.span.pictures[earlier].values[attribute], outlook.targets[earlier][attribute], eligible)


def _write_field(writer: Writer, span: Span, attribute: int, field: Field) -> None:
    kind, levels = (FIELD, attribute), span.node_levels(attribute)[: field.node_count]
    header = LayerHeader(field.exponent, typical_level(field.nodes.rows, levels))
    writer.header(header, kind)
    write_changes(writer, kind, span.histories.surroundings(kind, levels, header.typical_level), field.nodes)
