"""Knowing faces again by where their corners are, however the mesh has been edited around them."""

from dataclasses import dataclass

import numpy as np

from ...kernel.arrays import Index, IndexArray, arange, look_up, no_indices, ranges
from ...kernel.mesh import position_hashes
from .polymesh import PolyMesh


@dataclass(frozen=True)
class FaceMemory:
    """A number for some faces. Saved files hold its `words`, so the hashes may never change."""

    hashes: IndexArray  # sorted
    values: IndexArray
    polygons: IndexArray | None = None  # their numbers in the mesh as it was; not saved

    @classmethod
    def of(cls, mesh: PolyMesh, values: IndexArray) -> "FaceMemory":
        """The polygons whose value is not 0."""
        polygons = np.flatnonzero(values)
        corners = ranges(mesh.starts[polygons], mesh.sizes[polygons])
        points = mesh.positions[mesh.corner_vertex[corners]]
        hashes = _hashes(
            PolyMesh(points, mesh.sizes[polygons], arange(len(corners)), no_indices(3))
        )
        order = np.argsort(hashes)
        return cls(hashes[order], values[polygons[order]], polygons[order])

    @classmethod
    def from_words(cls, words: IndexArray) -> "FaceMemory":
        low, high, values = np.asarray(words, Index).reshape(3, -1)
        return cls(high << 31 | low, values)

    @property
    def words(self) -> IndexArray:
        """As 32-bit integers."""
        return np.concatenate([self.hashes & (1 << 31) - 1, self.hashes >> 31, self.values]).astype(
            np.int32
        )

    def recall(self, mesh: PolyMesh, *, unchanged: bool = False) -> IndexArray:
        """Each polygon's value; 0 if it had none, or has been touched."""
        found = np.zeros(len(mesh.sizes), Index)
        if unchanged and self.polygons is not None:
            found[self.polygons] = self.values
            return found
        if not len(self.hashes):
            return found
        return np.append(self.values, 0)[look_up(self.hashes, _hashes(mesh))]


def _hashes(mesh: PolyMesh) -> IndexArray:
    """Of the directed sides, so it does not matter which corner is a polygon's first."""
    if not len(mesh.sizes):
        return mesh.sizes
    at = position_hashes(mesh.positions).view(np.uint64)[mesh.corner_vertex]
    side = at * (at[mesh.next_corner] >> np.uint64(7) | np.uint64(1))
    return (np.add.reduceat(side, mesh.starts) >> np.uint64(2)).view(np.int64)
