"""Making one skin of loose pieces: putting back, trimming, stitching, and at worst rebuilding."""
