"""glTF and GLB. A file that was read keeps all but the primitives that have changed."""

from .reader import others_in, read, vet
from .writer import rewrite, write

__all__ = ["others_in", "read", "rewrite", "vet", "write"]
