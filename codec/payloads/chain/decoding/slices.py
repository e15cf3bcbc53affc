"""Reads the pictures of one slice, span by span (H.5)."""

from collections.abc import Iterator, Sequence

import numpy as np

from gsseq.bitstream.errors import StreamError
from gsseq.codec.payloads.chain.decoding.births import read_births
from gsseq.codec.payloads.chain.decoding.reader import Reader
from gsseq.codec.payloads.chain.decoding.sparse import read_changes
from gsseq.codec.payloads.chain.decoding.tree import read_cells
from gsseq.codec.payloads.chain.model import births, changes
from gsseq.codec.payloads.chain.model.chains import Chains, Picture, new_chains, new_picture, survivors
from gsseq.codec.payloads.chain.model.headers import (
    ATTRIBUTES,
    MAX_ROWS,
    BlendHeader,
    ChangeHeader,
    LayerHeader,
    PictureHeader,
    PredictorHeader,
    SliceHeader,
    SpanHeader,
)
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.schedule import Step, schedule, still_needed
from gsseq.codec.payloads.chain.model.span import CLASS_LIST, Span
from gsseq.codec.payloads.chain.model.sparse import FIELD, RESIDUAL
from gsseq.codec.payloads.interface import SliceData


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise StreamError(f"in a chain GoF, {fault} (H.13)")


class SliceDecoder:
    def __init__(
        self, data: SliceData, counts: Sequence[int], frame_types: str, readers: tuple[Reader, Reader] | None = None
    ) -> None:
        """`readers` stand in for those of the payload and the frame index."""
        self._reader, self._index = readers or (
            Reader(part, data.sh_degree) for part in (data.payload, data.frame_index)
        )
        self._counts, self._count = counts, data.count
        self._predictors: PredictorHeader | None = None
        self.sh_degree = data.sh_degree
        self.header = self._reader.header(SliceHeader)
        first, self._frame_types = self.header.first_frame, frame_types
        require(frame_types.startswith("I", first), "a slice does not start at an I-frame")
        require(self.header.first_rows <= min(counts[first], data.count), "a slice starts with too many rows")
        require(
            bool(np.isfinite([*self.header.origin, self.header.unit]).all()), "a slice has a grid that is not finite"
        )

    def pictures(self, frames: range) -> Iterator[Picture]:
        """Those of the run's `frames`, in order. The slice's own count is checked before the last is given out."""
        total = 0
        for frame, picture in zip(frames, self._read_pictures(frames), strict=True):
            total += int(np.count_nonzero(picture.alive))
            require(frame < frames[-1] or total == self._count, "a slice has another count than its unit states")
            yield picture

    def _read_pictures(self, frames: range) -> Iterator[Picture]:
        chains, key = new_chains(self.header.first_rows), new_picture(self.header.first_rows, self.sh_degree)
        self._read_births(chains, key, self.header.first_rows, [])
        yield key
        frame = frames.start
        while frame < frames[-1]:
            span, length = self._open_span(chains, key, frame)
            del chains, key
            yield from self._read_span(span, length)
            chains, key, frame = span.chains, span.pictures[length], frame + length

    def _open_span(self, chains: Chains, key: Picture, frame: int) -> tuple[Span, int]:
        header, length = self._reader.header(SpanHeader), self._frame_types.index("P", frame + 1) - frame
        most_rows = min(2 * max(self._counts[frame : frame + length + 1]), self._count, MAX_ROWS)
        require(
            int(np.count_nonzero(key.alive)) + header.span_births <= most_rows, "a slice has a span with too many rows"
        )
        chains, key = survivors(chains, key, header.span_births)
        span = Span(self.header, chains, key, self._reader.flags(chains.movers[: chains.row_count], "movers"))
        if header.has_class_changes:
            span.change_classes(read_changes(self._reader, CLASS_LIST, span.class_surroundings(), 2))
        return span, length

    def _read_span(self, span: Span, length: int) -> Iterator[Picture]:
        steps, given = schedule(length), 0
        for done, step in enumerate(steps, 1):
            span.pictures[step.frame] = self._read_picture(span, step)
            ready = []
            while given + 1 in span.pictures:
                given += 1
                ready.append(span.pictures[given])
            span.keep_only(still_needed(steps, done) | set(range(given + 1, length)))
            yield from ready

    def _read_picture(self, span: Span, step: Step) -> Picture:
        header, chains = self._reader.header(PictureHeader), span.chains
        picture = Picture([], np.zeros(len(chains.classes), np.uint8))
        require(chains.row_count + header.births <= len(picture.alive), "a slice has more births than its span states")
        if header.all_alive:
            picture.alive[: chains.row_count] = 1
        else:
            hints = span.alive_hints(step.earlier, step.later)
            picture.alive[: chains.row_count] = self._index.flags(hints, "alive", step.depth == 0)
        for attribute in ATTRIBUTES:
            picture.values.append(self._read_attribute(span, step, attribute, picture))
        self._read_births(chains, picture, header.births, list(span.pictures.values()))
        return picture

    def _read_attribute(self, span: Span, step: Step, attribute: int, picture: Picture) -> Ints:
        references = [span.pictures[frame].values[attribute] for frame in step.references]
        values = references[0]
        if not values.shape[1]:
            return values
        if step.depth:
            values = changes.blend(attribute, self._reader.header(BlendHeader, attribute), *references)
        header = self._reader.header(ChangeHeader, attribute)
        require(header.node_count <= span.key_rows, "a slice has more field nodes than rows")
        if values is references[0] and (header.node_count or header.has_residual):
            values = values.copy()
        if header.node_count:
            self._read_field(span, attribute, header.node_count, values)
        if header.has_residual:
            levels = span.levels(attribute, picture)
            self._read_residual(span, attribute, levels, picture.alive, values)
        return values

    def _read_field(self, span: Span, attribute: int, node_count: int, values: Ints) -> None:
        kind, channels = (FIELD, attribute), changes.coded_channels(attribute, values)
        header, levels = self._reader.header(LayerHeader, kind), span.node_levels(attribute)
        around = span.histories.surroundings(kind, levels[:node_count], header.typical_level)
        nodes = read_changes(self._reader, kind, around, channels)
        field = changes.spread_field(span.chains.graph, nodes, levels, header.exponent, span.chains.row_count)
        changes.apply_field(attribute, field, values)

    def _read_residual(self, span: Span, attribute: int, levels: Ints, alive: Flags, values: Ints) -> None:
        kind = (RESIDUAL, attribute)
        header = self._reader.header(LayerHeader, kind)
        around = span.histories.surroundings(kind, levels[attribute], header.typical_level, alive)
        residual = read_changes(self._reader, kind, around, changes.coded_channels(attribute, values))
        changes.apply_residual(attribute, residual, levels, header.exponent, values)

    def _read_births(self, chains: Chains, picture: Picture, count: int, held: list[Picture]) -> None:
        if not count:
            return
        cells = read_cells(self._reader, count, self.header.leaf_shift)
        rows = births.place_births(chains, picture, cells, self.header.cell_shift)
        self._predictors = self._predictors or self._reader.header(PredictorHeader)
        models = births.head_model(self.header, self._predictors), births.detail_model(self._predictors)
        read_births(self._reader, *models, chains, picture, rows, cells)
        births.trace_back(chains, picture, rows, held)
