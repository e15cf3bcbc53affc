"""Rate and quality over codecs, qualities and GoF lengths."""
