"""PLY: a container of tables, and the mesh that they hold."""

from .geometry import read, write

__all__ = ["read", "write"]
