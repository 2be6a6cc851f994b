"""Pairs of triangles with a plain gap between them, which need no exact test."""

import numpy as np

from .._arrays import FloatArray, IndexArray, Mask
from .._columns import cross, inner
from .._exact.predicates import ROUNDOFF

# A projection of a difference has 4 roundings in each of its terms, and two are compared.
_ERROR = 16 * ROUNDOFF
_FEW = 64  # pairs, which the exact test takes sooner than another direction would


def clearly_apart(columns: FloatArray, a: IndexArray, b: IndexArray) -> Mask:
    """For triangles (3, k) over vertices (3, n): whether some direction parts them beyond doubt.

    Any direction proves it, however roughly it was worked out. The faces' normals part most
    pairs, and the normals of their edges most of those that lie in one plane.
    """
    points = columns.take(np.concatenate([a, b]), axis=1)
    points = points - points[:, :1]
    left = np.arange(a.shape[1])
    for first, edge in (
        (0, None),
        (3, None),
        *((first, edge) for first in (0, 3) for edge in range(3)),
    ):
        own = points[:, first : first + 3]
        direction = cross(own[:, 1] - own[:, 0], own[:, 2] - own[:, 0])
        if edge is not None:
            direction = cross(direction, own[:, edge] - own[:, edge - 1])
        along = inner(points, direction[:, None])
        gap = np.maximum(
            along[:3].min(axis=0) - along[3:].max(axis=0),
            along[3:].min(axis=0) - along[:3].max(axis=0),
        )
        close = gap <= _ERROR * inner(abs(points).max(axis=1), abs(direction)) + 1e-290
        points, left = points.compress(close, axis=2), left[close]
        if len(left) < _FEW:
            break
    apart = np.ones(a.shape[1], bool)
    apart[left] = False
    return apart
