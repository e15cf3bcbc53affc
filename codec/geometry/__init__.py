"""Spatial and geometric tools that several codecs share."""
