"""The codec `dgpcc` (D)."""
