"""Finding the same Gaussian in two consecutive frames. Encoders only: streams carry the links."""
