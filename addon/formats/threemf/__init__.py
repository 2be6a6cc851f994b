"""3MF packages."""

from .reader import read
from .writer import write

__all__ = ["read", "write"]
