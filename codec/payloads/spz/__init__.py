"""The `spz` codec: each slice is an SPZ version 4 file."""
