"""Adding vertices to edges, in every triangle that has them."""

import numpy as np

from ..arrays import FloatArray, IndexArray, arange, dot, group_rows, ranges
from .topology import edge_keys


def split_edges(
    vertices: FloatArray, triangles: IndexArray, edges: IndexArray, point: IndexArray
) -> tuple[IndexArray, IndexArray]:
    """Bend each of `edges` (k, 2) through its point. A balanced surface stays balanced.

    Returns the pieces and the triangle that each comes from. An edge may have several points.
    """
    count = len(vertices)
    low, high = np.sort(edges, axis=1).T
    along = dot(vertices[point] - vertices[low], vertices[high] - vertices[low])
    stops = group_rows(low * count + high, along, point)[0]
    key, point = (low * count + high)[stops], point[stops]
    parent = arange(len(triangles))
    original = np.ones(triangles.shape, bool)  # sides that are not made here, nor done yet
    for _ in range(3):
        a, b, c = triangles.T
        side = edge_keys(a, b, count)
        start = np.searchsorted(key, side)
        extra = (np.searchsorted(key, side, "right") - start) * original[:, 0]
        row, step = np.repeat(arange(len(a)), extra + 1), ranges(0 * extra, extra + 1)
        first, last = step == 0, step == extra[row]
        stop = start[row] + np.where((a < b)[row], step, extra[row] - 1 - step)
        end = b[row]
        end[~last] = point[stop[~last]]
        begin = np.where(first, a[row], np.roll(end, 1))
        triangles, parent = np.stack([end, c[row], begin], axis=1), parent[row]
        original = np.stack([original[row, 1] & last, original[row, 2] & first, first & False], 1)
    return triangles, parent
