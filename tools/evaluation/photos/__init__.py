"""Renders against the pictures that the cameras captured."""
