"""The ways in which decoding fails (C.12)."""


class Fault(Exception):
    """The stream is refused: it is faulty, beyond the limits, or has a version or an essential unit that is unknown."""


class Unsupported(Exception):
    """The stream's codec is not one of the profiles Main and Point."""


def faulty_if(condition: object, message: str) -> None:
    if condition:
        raise Fault(message)
