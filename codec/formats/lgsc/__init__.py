"""Qualcomm's L-GSC v1.0 format, as frame files and as the payload of the `lgsc` codec."""
