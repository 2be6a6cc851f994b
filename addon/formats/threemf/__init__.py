"""3MF packages, and the slicers' projects in them."""

from .instances import unshared
from .reader import read
from .writer import write

__all__ = ["read", "unshared", "write"]
