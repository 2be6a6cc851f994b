"""Pairs of triangles with a plain gap between them, which need no exact test."""

from functools import reduce

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from .._exact.predicates import ROUNDOFF
from ..arrays import FloatArray, IndexArray, Mask, arange

# A projection of a difference has 4 roundings in each of its terms, and two are compared.
_ERROR = 16 * ROUNDOFF
_FEW = 64  # pairs, which the exact test takes sooner than another direction would

# A direction is the cross product of some edges, among the six corners of a pair.
_EDGES = [(2, 0), (0, 1), (1, 2)], [(5, 3), (3, 4), (4, 5)]
_ACROSS_FACES = [edges[:2] for edges in _EDGES]
_ACROSS_FACES += [[*edges[:2], edge] for edges in _EDGES for edge in edges]
_ACROSS_EDGES = [[one, other] for one in _EDGES[0] for other in _EDGES[1]]


def clearly_apart(vertices: FloatArray, a: IndexArray, b: IndexArray) -> Mask:
    """For triangles (3, k) over vertices (n, 3): whether some direction parts them beyond doubt.

    Any direction proves it, however roughly it was worked out. The faces' normals part most
    pairs, and the normals of their edges most of those that lie in one plane.
    """
    return _parted(vertices, a, b, _ACROSS_FACES, None, _FEW)


@compiled
def farther_than(margin: FloatArray, vertices: FloatArray, a: IndexArray, b: IndexArray) -> Mask:
    """The same, by more than a margin. No exact test follows, so more directions are tried."""
    return _parted(vertices, a, b, _ACROSS_FACES + _ACROSS_EDGES, margin, 1)


def _parted(
    vertices: FloatArray,
    a: IndexArray,
    b: IndexArray,
    directions: list[list[tuple[int, int]]],
    margin: FloatArray | None,
    few: int,
) -> Mask:
    points = columns_of(vertices, np.concatenate([a, b]))
    points = points - points[:, :1]
    left = arange(a.shape[1])
    for edges in directions:
        direction = reduce(cross, [points[:, head] - points[:, tail] for tail, head in edges])
        along = inner(points, direction[:, None])
        gap = np.maximum(
            along[:3].min(axis=0) - along[3:].max(axis=0),
            along[3:].min(axis=0) - along[:3].max(axis=0),
        )
        if margin is not None:
            gap -= margin[left] * np.sqrt(inner(direction, direction))
        close = gap <= _ERROR * inner(abs(points).max(axis=1), abs(direction)) + 1e-290
        points, left = points.compress(close, axis=2), left[close]
        if len(left) < few:
            break
    apart = np.ones(a.shape[1], bool)
    apart[left] = False
    return apart
