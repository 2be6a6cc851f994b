"""A model's facets as a graph across smooth edges. A set of facets is an array of their numbers."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._curved.model import Model
from .._mesh.graphs import components
from .._mesh.measures import areas, spacing
from ..arrays import FloatArray, IndexArray, arange, cumsum, mask_of, ranges, unit
from .primitives import Primitive

_UNLIKE = 3.0  # steps that a facet seems farther for being e times as large or small


class _Lists:
    """For each key its values."""

    def __init__(self, keys: IndexArray, values: IndexArray, count: int) -> None:
        self._values, self._counts = (
            values[np.argsort(keys, kind="stable")],
            np.bincount(keys, minlength=count),
        )
        self._starts = cumsum(self._counts) - self._counts

    def __getitem__(self, keys: IndexArray) -> IndexArray:
        return self._values[ranges(self._starts[keys], self._counts[keys])]

    def of(self, key: int) -> list[int]:
        return self._values[self._starts[key] : self._starts[key] + self._counts[key]].tolist()


@dataclass(frozen=True)
class Face:
    facets: IndexArray
    kind: str
    surface: Primitive | None = None  # of a surface of revolution, only the axis counts


class Atlas:
    def __init__(self, model: Model) -> None:
        self.model, self.facets = model, model.facets
        count, of_triangle, edges = len(self.facets), self.facets.of_triangle, model.edges
        self.facet = np.repeat(of_triangle, 3)  # of each half-edge
        self.across = self.facet[edges.twin]
        smooth = model.smooth | model.tips[edges.tail] | model.tips[edges.head]
        self.joints = np.flatnonzero(smooth & (self.facet != self.across))
        self.triangles = _Lists(of_triangle, arange(len(of_triangle)), count)
        self._joints = _Lists(self.facet[self.joints], self.joints, count)
        self._neighbours = _Lists(self.facet[self.joints], self.across[self.joints], count)
        # Corners on a bend. One that a Boolean has made in the midst of a facet is off the surface.
        self.witness = mask_of(model.triangles.size, model.fans.flat[self.joints])[model.fans]
        self.rounding = 4 * float(spacing(model.vertices).max())
        self.area = float(self.facets.area.sum()) + 1e-300
        self.free = np.ones(count, bool)  # not yet in any region

    @cached_property
    def areas(self) -> FloatArray:
        return areas(self.model.vertices, self.model.triangles)

    def neighbours(self, facets: IndexArray) -> IndexArray:
        """The free ones, which may be among `facets` too."""
        found = np.unique(self._neighbours[facets])
        return found[self.free[found]]

    def touching(self, facets: IndexArray) -> IndexArray:
        """The same, across creases too."""
        twin = self.model.edges.twin.reshape(-1, 3)[self.triangles[facets]]
        found = np.unique(self.facet[twin[twin >= 0]])
        return found[self.free[found]]

    def border(self, facets: IndexArray) -> IndexArray:
        """The smooth half-edges that lead out of them."""
        joints = self._joints[facets]
        return joints[~np.isin(self.across[joints], facets)]

    def pieces(self, facets: IndexArray) -> list[IndexArray]:
        """The connected sets of those that are free."""
        facets = np.sort(facets[self.free[facets]])
        joints = self._joints[facets]
        joints = joints[np.isin(self.across[joints], facets)]
        piece = components(
            len(facets), *np.searchsorted(facets, [self.facet[joints], self.across[joints]])
        )
        return np.split(facets[np.argsort(piece, kind="stable")], cumsum(np.bincount(piece)))[:-1]

    def around(self, seed: int, count: int) -> IndexArray:
        """Free facets from the seed outward. Those of its own size come first, as they do in one face."""
        area, waiting = self.facets.area, [(0.0, seed)]
        found: dict[int, None] = {}
        while waiting and len(found) < count:
            distance, facet = heapq.heappop(waiting)
            if facet not in found:
                found[facet] = None
                for other in self._neighbours.of(facet):
                    if self.free[other] and other not in found:
                        unlike = abs(np.log((area[other] + 1e-300) / (area[facet] + 1e-300)))
                        heapq.heappush(waiting, (distance + 1 + _UNLIKE * unlike, other))
        return np.array(list(found))

    def samples(
        self, facets: IndexArray, most: int, *, witnesses: bool = False
    ) -> tuple[FloatArray, FloatArray]:
        """Some of their vertices, each with the mean of its normals there. That of a tip is zero."""
        rows = self.triangles[facets]
        vertex, place = np.unique(self.model.triangles[rows].reshape(-1), return_inverse=True)
        normals = np.stack(
            [np.bincount(place, column) for column in self.model.normals[rows].reshape(-1, 3).T],
            axis=1,
        )
        chosen = np.flatnonzero(
            np.bincount(place, self.witness[rows].reshape(-1) | (not witnesses))
        )
        if len(chosen) > most:
            chosen = np.random.default_rng(0).choice(chosen, most, replace=False)
        return self.model.vertices[vertex[chosen]], unit(normals[chosen]) * ~self.model.tips[
            vertex[chosen], None
        ]

    def inner_vertices(self, facets: IndexArray) -> int:
        """How many vertices have only these facets around them, and three or more of those."""
        joints, tail = self._joints[facets], self.model.edges.tail
        vertex, corners = np.unique(
            self.model.triangles[self.triangles[facets]], return_counts=True
        )
        bends = np.bincount(np.searchsorted(vertex, tail[joints]), minlength=len(vertex))
        return int(((corners == self._valence[vertex]) & (bends >= 3)).sum())

    @cached_property
    def _valence(self) -> IndexArray:
        return np.bincount(self.model.edges.tail)
