"""A plain decoder for the profiles Main and Point, written from the specification alone.

It is meant to be read beside `spec/`, whose names it keeps and whose clauses it cites. Start at `stream.py`.
It shares no code with the reference decoder, so that each is a check on the other, and it is far slower.
It applies the limits of level 2, but holds Python integers, and so needs many times the memory that they count.
"""

from .faults import Fault, Unsupported
from .stream import decode

__all__ = ["Fault", "Unsupported", "decode"]
