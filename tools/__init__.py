"""The commands, and the evaluation behind gseval."""
