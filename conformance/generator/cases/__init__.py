"""The conformance cases. Each is a function whose docstring says what its stream is for."""
