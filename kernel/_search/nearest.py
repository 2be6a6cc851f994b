"""The nearest triangle to each of many points, in floating point."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IndexArray, Mask, full, least_in_groups, lengths
from .box_index import BoxIndex
from .box_tree import in_batches
from .boxes import box_elements
from .finder import ways_from

# From points and triangles, by their indices, to whether each pair counts.
PairTest = Callable[[IndexArray, IndexArray], Mask]
# From those and the way between them, to how many times its length that counts: 1 or more.
PairCost = Callable[[IndexArray, IndexArray, FloatArray], FloatArray]

_WIDENINGS = (1 / 27, 1 / 9, 1 / 3, 1)  # of the radius: most searches end while their box is small


@dataclass(frozen=True)
class Nearest:
    """A row for each point that has a triangle within its radius."""

    point: IndexArray
    triangle: IndexArray
    place: FloatArray  # on that triangle
    distance: FloatArray


def nearest_triangles(
    vertices: FloatArray,
    triangles: IndexArray,
    points: FloatArray,
    radius: FloatArray | float,
    counts: PairTest | None = None,
    *,
    cost: PairCost | None = None,
    widen: bool = False,
) -> Nearest:
    """`widen` is for radii that may hold many triangles. A negative radius finds nothing."""
    radius = np.broadcast_to(radius, len(points))
    best, found = full(len(points), np.inf), full(len(points), -1)
    index = BoxIndex(vertices, triangles)
    for share in _WIDENINGS if widen else (1,):
        asking = np.flatnonzero((found < 0) & (radius >= 0))
        if not (len(triangles) and len(asking)):
            break
        reach = share * radius[asking, None]
        boxes = box_elements(points[asking] - reach, points[asking] + reach)
        for triangle, row in in_batches(index.overlaps(*boxes)):
            point = asking[row]
            if counts is not None:
                kept = counts(point, triangle)
                point, triangle = point[kept], triangle[kept]
            way = -ways_from(vertices, triangles.take(triangle, axis=0), points.take(point, axis=0))
            distance = lengths(way) * (1 if cost is None else cost(point, triangle, way))
            better = (distance < best[point]) | (
                (distance == best[point]) & (triangle < found[point])
            )
            rows = np.flatnonzero((distance <= share * radius[point]) & better)
            rows = rows[least_in_groups(point[rows], distance[rows], triangle[rows])]
            best[point[rows]], found[point[rows]] = distance[rows], triangle[rows]
    point = np.flatnonzero(found >= 0)
    place = points[point] - ways_from(vertices, triangles[found[point]], points[point])
    return Nearest(point, found[point], place, best[point])
