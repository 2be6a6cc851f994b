"""Wavefront OBJ, and its material libraries."""

from .reader import read
from .writer import write

__all__ = ["read", "write"]
