"""The exact order of faces around an edge."""

from collections.abc import Callable

import numpy as np

from .._exact.points import Points
from .._mesh.topology import Edges
from ..arrays import IndexArray, Mask, arange, no_indices, plus_or_minus


def order_around(
    points: Points,
    edges: Edges,
    chosen: Mask,
    triangles: IndexArray,
    face_of: Callable[[IndexArray], IndexArray],
) -> IndexArray:
    """The chosen edges' half-edges, by edge, then anticlockwise about the way to its higher end.

    Each half-edge lies in the plane of a triangle of input vertices, and runs anticlockwise there.
    So one that runs to the higher end has its front towards the next, and any other its back.
    """
    if not chosen.any():
        return no_indices()
    ordered = edges.half_edges(chosen)
    uses = edges.uses[chosen]
    edge = np.repeat(arange(len(uses)), uses)
    crowded = np.flatnonzero(uses[edge] > 2)
    if not len(crowded):
        return ordered
    half_edge = ordered[crowded]
    tail, head = edges.tail[half_edge], edges.head[half_edge]
    low, high = np.minimum(tail, head), np.maximum(tail, head)
    along = points.nearest[high] - points.nearest[low]
    short = ~along.any(axis=1)
    along[short] = points.rank[high[short]] - points.rank[low[short]]
    axis = abs(along).argmax(axis=1)
    rows = arange(len(axis))
    # A normal is a quarter turn from its face, and square to the edge, so normals keep the faces'
    # order when seen along any axis that the edge is not square to.
    way = plus_or_minus(tail < head)
    mirrored = np.where(along[rows, axis] < 0, -way, way)
    planes, ways = triangles[face_of(half_edge)], np.stack([way, mirrored], axis=1)
    ordered[crowded] = half_edge[points.normals_by_angle(edge[crowded], axis, planes, ways)]
    return ordered
