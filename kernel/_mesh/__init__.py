"""Mesh topology and measures, on the vertices as they are given."""
