"""How alike the frames of a sequence are, by the paper's two measures."""
