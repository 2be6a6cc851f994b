"""Parting the layers of an open surface that lie within rounding of each other.

A solid loses all but its outer layer. A surface keeps them all, and cutting one along another only
makes more slivers for the next rounding to spoil. So the uncut layers are moved apart instead.
"""

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.measures import corner_normals
from ...arrays import IndexArray, unit
from ..draft import Draft
from .settle import largest_reach

_FIRST_LIFT = 32  # float steps
_GROWTH = 4
_SCATTER = 0.2  # of the lift, in any direction; more would make layers cross at shallow angles


class Layers:
    """A patch is lifted as a whole: one that is lifted in part crosses its neighbour at a slant."""

    def __init__(self, uncut: Draft) -> None:
        self._uncut = uncut
        self._lift = np.zeros(len(uncut.vertices))
        self._offset = np.zeros(uncut.vertices.shape)
        self._random = np.random.default_rng(0)

    def lifted_at(self, triangles: IndexArray) -> Draft | None:
        """The uncut surface with more lift at these triangles; None if they can have no more."""
        uncut, lift, vertices = self._uncut, self._lift, self._uncut.vertices
        a, b = uncut.edges.pairs(uncut.edges.uses == 2)
        patch = components(len(uncut), a // 3, b // 3)
        at = np.unique(uncut.triangles[np.isin(patch, patch[triangles])])
        first = _FIRST_LIFT * uncut.lattice.step(vertices).max()
        wanted = np.minimum(np.maximum(_GROWTH * lift[at], first), largest_reach(vertices))
        if 2 * np.count_nonzero(wanted > lift[at]) < len(at):
            return None
        lift[at] = wanted
        level = np.zeros((len(vertices), 1))
        level[uncut.triangles, 0] = self._random.uniform(-1, 1, count_of(patch))[patch, None]
        way = level * unit(corner_normals(vertices, uncut.triangles))
        way += self._random.uniform(-_SCATTER, _SCATTER, vertices.shape)
        self._offset[at] = way[at] * wanted[:, None]
        return uncut.moved_to(vertices + self._offset)
