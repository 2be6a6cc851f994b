"""A surface that answers many questions: its nearest point, and where a ray passes through it.

Each answer is the least of a formula over all triangles, and among equals the first triangle. So it
does not depend on the tree, which only spares those that cannot be the least.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._mesh.measures import normals
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    chunks,
    lengths,
    unit,
)
from .finder import SLACK, Answers, Finder, ways_from

_BETWEEN_TICKS = 32_768  # queries


@dataclass(frozen=True)
class Found:
    """A row for each question."""

    triangle: IndexArray  # -1 for none
    distance: FloatArray  # infinite for none


class SurfaceTree:
    """Its triangles may be flat."""

    def __init__(
        self, vertices: FloatArray, triangles: IndexArray, tick: Callable[[], object] = tuple
    ) -> None:
        """`tick` is called now and then, so that long work can be stopped."""
        self.vertices, self.triangles, self._tick = vertices, triangles, tick
        self.normals = unit(normals(vertices, triangles))
        self._finder = Finder(vertices, triangles, self.normals, SLACK * float(abs(vertices).max()))

    @classmethod
    def of_points(cls, points: FloatArray) -> "SurfaceTree":
        return cls(points, np.repeat(arange(len(points))[:, None], 3, axis=1))

    def nearest(self, points: FloatArray, radius: float = np.inf) -> tuple[Found, FloatArray]:
        """The triangle within the radius, and the way from its nearest point to each of these."""
        found = self.within(points, radius)
        rows, way = np.flatnonzero(found.triangle >= 0), np.zeros((len(points), 3))
        for part in chunks(len(rows)):
            at = rows[part]
            way[at] = ways_from(self.vertices, self.triangles[found.triangle[at]], points[at])
        return found, way

    def within(self, points: FloatArray, radius: float) -> Found:
        """The same without the ways."""
        return self._asked(len(points), lambda part: self._finder.nearest(points[part], radius))

    def exits(self, origins: FloatArray, ways: FloatArray, reach: FloatArray | float) -> Found:
        """The first triangle that each ray passes from its back, within reach. `ways` are of length 1."""
        return self._rays(origins, ways, reach, 1.0)

    def entries(self, origins: FloatArray, ways: FloatArray, reach: FloatArray | float) -> Found:
        """The same from its front."""
        return self._rays(origins, ways, reach, -1.0)

    def holds(self, points: FloatArray, triangle: IndexArray) -> Mask:
        """Whether points are inside a valid solid, by a ray to the middle of a triangle near each."""
        way = self.vertices[self.triangles[triangle]].mean(axis=1) - points
        ray = points, unit(way), 2 * lengths(way)
        return self.exits(*ray).distance < self.entries(*ray).distance

    def _rays(
        self, origins: FloatArray, ways: FloatArray, reach: FloatArray | float, side: float
    ) -> Found:
        far = np.broadcast_to(reach, len(origins))
        return self._asked(
            len(origins), lambda x: self._finder.first_hits(origins[x], ways[x], far[x], side)
        )

    def _asked(self, count: int, answer: Callable[[slice], Answers]) -> Found:
        found = Found(np.empty(count, Index), np.empty(count))
        for part in chunks(count, _BETWEEN_TICKS):
            if part.start:
                self._tick()
            found.triangle[part], found.distance[part] = answer(part)
        return found
