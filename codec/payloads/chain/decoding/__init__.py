"""Parsing of a chain slice."""
