"""A fuzzer for the decoder."""
