"""Conformance streams, their generator and runner, and the plain decoder."""
