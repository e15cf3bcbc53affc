"""The paper's method: concatenate a GoF, cut it into slices, and send each row's frame index."""
