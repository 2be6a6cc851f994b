"""Mesh files in and out. These are the formats that Blender misreads, or does not know."""
