"""The codec `chain` (H)."""
