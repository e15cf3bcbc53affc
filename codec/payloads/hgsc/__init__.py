"""HGSC, hierarchical Gaussian splat compression, in our own syntax (spec/hgsc.md)."""
