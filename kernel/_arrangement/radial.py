"""The exact order of faces around an edge."""

import numpy as np

from .._exact.integers import order_by_angle
from .._exact.points import Points
from .._exact.predicates import plane_axes
from .._mesh.topology import Edges
from ..arrays import IndexArray, Mask


def order_around(
    points: Points, edges: Edges, chosen: Mask, triangles: IndexArray, of_half_edge: IndexArray
) -> IndexArray:
    """The chosen edges' half-edges, by edge, then anticlockwise about the way to its higher end.

    Each half-edge lies in the plane of a triangle of input vertices, and runs anticlockwise there.
    So one that runs to the higher end has its front towards the next, and any other its back.
    """
    ordered = edges.half_edges(chosen)
    uses = edges.uses[chosen]
    edge = np.repeat(np.arange(len(uses)), uses)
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
    rows = np.arange(len(axis))
    distinct, which = np.unique(of_half_edge[half_edge], return_inverse=True)
    normal = points.planes(triangles[distinct])
    # A normal is a quarter turn from its face, and square to the edge, so normals keep the faces'
    # order when seen along any axis that the edge is not square to.
    u, v = plane_axes(axis)
    way = np.where(tail < head, 1, -1)
    mirrored = np.where(along[rows, axis] < 0, -way, way)
    x, y = normal[u, which] * way.astype(object), normal[v, which] * mirrored.astype(object)
    ordered[crowded] = half_edge[order_by_angle(edge[crowded], x, y)]
    return ordered
