"""Splitting a file's polygons into triangles."""

import numpy as np

from ...arrays import FloatArray, IndexArray, arange, cross_rows, cumsum, dot, ranges
from .caps import span
from .rims import Rims


def fan(sizes: IndexArray) -> IndexArray:
    """(m, 3) corners. This is how most programs split a polygon."""
    first = np.repeat(cumsum(sizes) - sizes, sizes - 2)
    step = ranges(np.ones_like(sizes), sizes - 2)
    return np.stack([first, first + step, first + step + 1], axis=1)


def split_polygons(
    positions: FloatArray, sizes: IndexArray, corner_vertex: IndexArray
) -> IndexArray:
    """A fan where all its triangles face the polygon's way; else as a cap would span it."""
    triangles, polygon = fan(sizes), np.repeat(arange(len(sizes)), sizes - 2)
    if len(triangles) == len(sizes):
        return triangles
    points = positions.astype(np.float64)
    loops = Rims(
        points,
        np.repeat(arange(len(sizes)), sizes),
        corner_vertex,
        arange(len(corner_vertex)),
        np.zeros((len(corner_vertex), 3)),
    )
    a, b, c = points[corner_vertex[triangles.T]]
    facing = dot(cross_rows(b - a, c - a), loops.normal[polygon])
    awkward = (np.bincount(polygon, facing <= 0) > 0) & loops.normal.any(axis=1)
    if awkward.any():
        rims = loops.only(np.flatnonzero(awkward))
        rows = span(rims)
        triangles[awkward[polygon]] = rims.face[
            rows[np.argsort(rims.loop[rows[:, 0]], kind="stable")]
        ]
    return triangles
