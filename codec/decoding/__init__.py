"""From coded GoFs to frames and files."""
