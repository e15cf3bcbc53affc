"""Niantic's SPZ format, as frame files and as the payload of the `spz` codec."""
