"""Cameras and a CPU renderer with gsplat's conventions, for the encoder and for evaluation."""
