"""The `lgsc` codec: each slice is an L-GSC v1.0 file."""
