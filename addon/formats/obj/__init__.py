"""Wavefront OBJ, and its material libraries."""

from .geometry import read, write

__all__ = ["read", "write"]
