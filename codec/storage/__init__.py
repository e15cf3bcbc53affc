"""Where bytes are kept: paths, URLs and atomic writes."""
