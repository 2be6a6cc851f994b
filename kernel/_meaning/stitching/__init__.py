"""Making one skin of loose pieces: trimming what overlaps, and stitching cracks."""
