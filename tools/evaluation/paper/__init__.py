"""The paper's experiments, repeated on one sequence of each correlation pattern."""
