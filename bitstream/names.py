"""Frame names: which are legal, and how one follows from the one before (C.6)."""

import re

MAX_NAME_SIZE = 1024

_FORBIDDEN = re.compile(r"[\x00-\x1f\x7f-\x9f\\\ud800-\udfff]|^[A-Za-z]:")
_NOT_ON_WINDOWS = re.compile(r'[<>:"|?*]|[. ](?=/|$)')
_WINDOWS_DEVICE = re.compile(r"(?<![^/])(?=(CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(COM|LPT)[0-9¹²³]) *([./]|$))", re.I)
_DIGITS = re.compile(rb"[0-9]+")


def name_fault(name: str) -> str | None:
    """Why `name` cannot be a frame's name, or None if it can (C.6)."""
    if _FORBIDDEN.search(name):
        return "has a control character, a backslash, a drive letter or bytes that are not UTF-8"
    if any(part in ("", ".", "..") for part in name.split("/")):
        return "is not a relative path that stays inside its folder"
    if len(name.encode()) > MAX_NAME_SIZE:
        return f"is longer than {MAX_NAME_SIZE} bytes"
    return None


def name_on_windows(name: str) -> str:
    """Windows would refuse some legal names, and take others for a device, a hidden data stream or another file."""
    return _WINDOWS_DEVICE.sub("_", _NOT_ON_WINDOWS.sub("_", name))


def numbers_in(name: bytes) -> list[re.Match[bytes]]:
    return list(_DIGITS.finditer(name))


def with_next_number(number: re.Match[bytes]) -> bytes:
    """The name in which `number` was found, with that number one higher and at least as wide (C.6)."""
    digits = str(int(number[0]) + 1).zfill(len(number[0])).encode()
    return number.string[: number.start()] + digits + number.string[number.end() :]
