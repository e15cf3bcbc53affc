"""What lasts from the start of a slice to its end (H.3, H.5)."""

from ..gof import Slice
from .coders import Coder
from .headers import PredictorHeader, SliceHeader
from .structure import COLOUR, DETAIL, Row, channel_counts


class SliceState:
    def __init__(self, part: Slice) -> None:
        self.slice_count = part.slice_count
        self.channels = channel_counts(part.slice_sh_degree)
        self.coder = Coder(part.slice_payload)
        self.alive_coder = Coder(part.frame_index)
        self.header = SliceHeader(self.coder, self.channels[COLOUR] + self.channels[DETAIL])
        self.predictor: PredictorHeader | None = None  # It comes with the first births (H.8).
        self.rows: list[Row] = []
