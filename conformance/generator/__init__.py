"""Makes the conformance streams, and random legal ones."""
