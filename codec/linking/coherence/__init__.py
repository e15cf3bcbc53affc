"""Links between Gaussians that look alike, found from the pattern that each forms with its neighbours."""
