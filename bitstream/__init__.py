"""Stream syntax: units, headers, checksums, limits and entropy coders. Knows no Gaussian."""
