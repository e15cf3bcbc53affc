"""The default codec: Gaussians linked from frame to frame and coded as chains (spec/chain.md)."""
