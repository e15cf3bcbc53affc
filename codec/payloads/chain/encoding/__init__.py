"""The chain encoder's decisions, and the writing of a slice."""
