"""Frame names (C.6)."""

import re

from .bits import Bits, utf8
from .faults import faulty_if


def read_name(bits: Bits, previous_name: str) -> str:
    previous = previous_name.encode()
    is_successor = bits.flag()
    if is_successor:
        return checked(successor(previous, number_place=bits.ue()))
    shared_length = bits.ue("shared_length", at_most=len(previous))
    return checked(previous[:shared_length] + bits.string())


def successor(previous: bytes, number_place: int) -> bytes:
    numbers = list(re.finditer(rb"[0-9]+", previous))
    faulty_if(number_place >= len(numbers), "the name before has no number at number_place (C.6)")
    number = numbers[number_place]
    digits = str(int(number[0]) + 1).zfill(len(number[0]))
    return previous[: number.start()] + digits.encode() + previous[number.end() :]


def checked(coded: bytes) -> str:
    faulty_if(len(coded) > 1024, "a name has more than 1024 bytes (C.6)")
    name = utf8(coded)
    faulty_if(re.search(r"[\\\x00-\x1f\x7f-\x9f]", name), "a name has a backslash or a control character (C.6)")
    faulty_if(re.match(r"[A-Za-z]:", name), "a name starts with a drive letter (C.6)")
    faulty_if({"", ".", ".."} & set(name.split("/")), "a part of a name is empty, . or .. (C.6)")
    return name
