"""Random payloads of gpcc, dgpcc and hgsc. Any bytes are a legal block, so only the octree needs care."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, groupby
from random import Random

from gsseq.bitstream.gof import Gof
from gsseq.codec.payloads.gpcc.fields import LARGEST_REAL, reals, section, word
from gsseq.codec.payloads.hgsc.hierarchy import MAX_STEP
from gsseq.conformance.generator.writers.container import concatenated, new_gof
from gsseq.conformance.generator.writers.symbols import SymbolWriter

_EXTREME_REALS = (0.0, -0.0, LARGEST_REAL, -LARGEST_REAL, 5e-324, 1e-42, -0.37)


def octree(codes: Sequence[int], depth: int, rng: Random) -> bytes:
    """Of ascending codes. A lone point is sent directly only most of the time (G.2)."""
    writer, repeated = SymbolWriter(), False

    def node(members: Sequence[int], height: int, siblings: int) -> None:
        nonlocal repeated
        single = siblings > 1 and members[0] == members[-1] and rng.random() < 0.8
        if height and siblings > 1:
            writer.bit(("single", height, min(siblings, 4)), single)
        if single or not height:
            for top in range(height, 0, -5):
                levels = min(top, 5)
                writer.uniform(8**levels, (members[0] >> 3 * (top - levels)) % 8**levels)
            writer.unsigned(("copies", repeated), len(members) - 1)
            repeated = len(members) > 1
            return
        children = {child: list(part) for child, part in groupby(members, lambda code: code >> 3 * (height - 1) & 7)}
        pattern = 1
        for child in range(8):
            if pattern != 128:
                writer.bit(("occupied", height, pattern), child in children)
            pattern = 2 * pattern + (child in children)
        for part in children.values():
            node(part, height - 1, len(children))

    node(codes, depth, 2)
    return writer.finish()


@dataclass(frozen=True)
class PointWriter:
    rng: Random
    depth: int = 10
    wildness: float = 0.0
    """The chance that a real is extreme, and that a section is empty or starts with huge values."""

    def gpcc(self, count: int, sh_degree: int) -> bytes:
        """(G.1)"""
        shapes = [self._reals(1) + self._noise(count) for _ in range(3)]
        colours = [self._reals(2) + self._noise(count) for _ in range(sh_degree + 1)]
        return b"".join([self._geometry(count), self._noise(count), *shapes, *colours])

    def hgsc(self, count: int, sh_degree: int) -> bytes:
        """For at most 256 rows, where the sizes of the levels follow from the count alone (K.1, K.4)."""
        others = count - max(1, count // 10)
        first_level = min(others, max(1, others * 33 // 100))
        attributes = [(4, 1), (3, 1), (1, 1), (3, 1), *([((sh_degree + 1) ** 2 - 1, 3)] if sh_degree else [])]
        payload = self._geometry(count)
        for width, groups in attributes:
            payload += self._reals(1) + self._noise(count)
            for rows in [first_level] * groups + [others - first_level] * groups:
                step = self.rng.choice((0, MAX_STEP)) if self._is_wild() else self.rng.randint(1, 9)
                payload += word(step) + section(zlib.compress(self.rng.randbytes(2 * rows * width)))
        return payload

    def p_frame(self, count: int, sh_degree: int) -> bytes:
        """(D.4)"""
        if not count:
            return b""
        payload = self._reals(2) + bytes(self.rng.randint(0, 8) for _ in range(7))
        payload += b"".join(self._noise(count) for _ in range(4))
        for steps in [1, 1] + [2] * (sh_degree + 1):
            payload += b"\1" + self._reals(steps) + self._noise(count) if self.rng.getrandbits(1) else b"\0"
        return payload

    def dgpcc(self, *sets: Sequence[tuple[int, int]], sh_degrees: Sequence[int] = (0,)) -> Gof:
        """Each set lists the count and the length of its periods, and has a slice for each SH degree (D.1, D.2)."""
        slices, frame_types = [], ""
        p_frames: dict[int, bytes] = {}
        counts: list[int] = []
        for first, periods in zip(accumulate(map(len, sets), initial=0), sets, strict=False):
            parts = concatenated(self.rng, self.gpcc, [count for count, _ in periods], sh_degrees)
            slices += [replace(part, payload=word(first) + word(len(periods)) + part.payload) for part in parts]
            sh_degree = max((part.sh_degree for part in parts), default=0)
            for count, length in periods:
                p_frames |= {len(counts) + later: self.p_frame(count, sh_degree) for later in range(1, length)}
                frame_types += "I".ljust(length, "P")
                counts += [count] * length
        return new_gof("dgpcc", frame_types, counts, slices, p_frames)

    def _geometry(self, count: int) -> bytes:
        # Points gather at every scale, and some coincide.
        centre = self.rng.getrandbits(3 * self.depth)
        codes = sorted(centre ^ self.rng.getrandbits(3 * self.rng.randint(0, self.depth)) for _ in range(count))
        return self._reals(4) + bytes([self.depth]) + section(octree(codes, self.depth, self.rng))

    def _reals(self, count: int) -> bytes:
        rng = self.rng
        return reals(*(rng.choice(_EXTREME_REALS) if self._is_wild() else rng.uniform(0, 0.1) for _ in range(count)))

    def _noise(self, count: int) -> bytes:
        noise = self.rng.randbytes(min(4 + count, 64))
        return section(self.rng.choice((b"", b"\xff" * self.rng.randint(1, 12) + noise)) if self._is_wild() else noise)

    def _is_wild(self) -> bool:
        return self.rng.random() < self.wildness
