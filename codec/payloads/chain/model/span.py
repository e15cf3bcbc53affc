"""The state that the pictures of one span share (H.5)."""

from functools import cached_property

import numpy as np

from gsseq.codec.payloads.chain.model.chains import MAX_CLASS, Chains, Picture
from gsseq.codec.payloads.chain.model.changes import SparseRows, node_levels
from gsseq.codec.payloads.chain.model.headers import POSITION, SCALE, SliceHeader
from gsseq.codec.payloads.chain.model.integers import Flags, Ints
from gsseq.codec.payloads.chain.model.levels import level_rules, levels_of, scale_levels
from gsseq.codec.payloads.chain.model.parents import FOR_FIELDS, find_parents
from gsseq.codec.payloads.chain.model.sparse import CLASSES, Histories, Surroundings

CLASS_LIST = (CLASSES, 0)


class Span:
    def __init__(self, header: SliceHeader, chains: Chains, key: Picture, movers: Flags) -> None:
        self.chains, self.key_rows = chains, chains.row_count
        self.pictures = {0: key}
        """Those that are still referred to, by their frame counted from the key."""
        self.histories = Histories(chains.graph.parents)
        self._rules, self._key_scales = level_rules(header), key.values[SCALE]
        self._node_levels: dict[int, Ints] = {}
        self._levels: tuple[Ints, Ints] | None = None
        chains.movers[: chains.row_count] = movers
        positions = key.values[POSITION][: chains.row_count]
        find_parents(positions, movers, 0, header.cell_shift, FOR_FIELDS, chains.graph)

    def class_surroundings(self) -> Surroundings:
        return self.histories.surroundings(CLASS_LIST, np.zeros(self.key_rows, np.int32), 0)

    def change_classes(self, changes: SparseRows) -> None:
        """Only before the first picture."""
        classes = self.chains.classes
        classes[changes.rows] = np.clip(classes[changes.rows] + changes.indices, 0, MAX_CLASS)

    def levels(self, attribute: int, picture: Picture) -> Ints:
        """The table of levels of the rows born so far, given the picture's earlier attributes."""
        count = self.chains.row_count
        if attribute == SCALE:
            return scale_levels(self._rules, self.chains.classes[:count])
        scales = picture.values[SCALE]
        if self._levels is None or self._levels[0] is not scales or self._levels[1].shape[1] != count:
            self._levels = scales, levels_of(self._rules, self.chains.classes[:count], scales)
        return self._levels[1]

    def node_levels(self, attribute: int) -> Ints:
        if attribute not in self._node_levels:
            self._node_levels[attribute] = node_levels(self.chains.graph, self._key_levels[attribute])
        return self._node_levels[attribute]

    @cached_property
    def _key_levels(self) -> Ints:
        return levels_of(self._rules, self.chains.classes[: self.key_rows], self._key_scales)

    def alive_hints(self, earlier: int, later: int) -> Flags:
        count = self.chains.row_count
        return 2 * self.pictures[earlier].alive[:count] + self.pictures[later].alive[:count]

    def keep_only(self, frames: set[int]) -> None:
        self.pictures = {frame: picture for frame, picture in self.pictures.items() if frame in frames}
