"""The paper's figures. Triples are for tracked, semi-tracked and untracked input."""

CONCATENATION_BD_RATES = {
    "gpcc": (-66.9, -72.2, 0.2),
    "hgsc": (-66.4, -37.9, 27.8),
    "lgsc": (-71.8, -63.4, 5.0),
    "spz": (-43.0, -60.5, -0.2),
    "lgscv": (-42.0, -49.2, -1.4),
    "gscodec-s": (-47.5, -45.2, -3.5),
}
"""Percent, between the average curves of six sequences."""

GOF_LENGTHS = {
    1: ("anchor", "11.7", "9.0", "60 + 1,290"),
    5: ("-47.7%", "9.3", "7.3", "160 + 3,190"),
    10: ("-55.9%", "8.9", "7.0", "300 + 3,430"),
    30: ("-63.4%", "8.6", "6.9", "800 + 3,490"),
}
"""G-PCC on Flame Steak: BD-rate, seconds a frame to encode and decode, and MB to concatenate and to code a slice."""

_CHARGED = ("4.91",) * 3
INDEX_BITS = {
    "gpcc": ("8.26", "7.72 to 7.79", "7.67 to 7.72"),
    "hgsc": ("9.81 to 9.85", "9.78 to 9.81", "8.98 to 9.00"),
    "lgsc": _CHARGED,
    "spz": ("0",) * 3,
    "lgscv": _CHARGED,
    "gscodec-s": _CHARGED,
}
"""For each Gaussian of Flame Steak, over the rate points."""

INTRA_BD_RATES = {5: "-41.3% to -49.9%", 10: "-27.4% to -35.8%"}
"""Concatenated against separate I-frames by period, over six sequences."""
