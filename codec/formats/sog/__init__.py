"""PlayCanvas's SOG: a meta.json with WebP pictures, loose or in a ZIP file."""
