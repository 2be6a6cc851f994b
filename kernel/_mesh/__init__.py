"""Mesh topology and search, on the vertices as they are given."""
