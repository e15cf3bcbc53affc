"""From inputs to coded GoFs: settings, screening, assembly, rate control and the cluster."""
