"""The gsseq codec."""
