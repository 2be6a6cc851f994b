"""Triangulation of flat polygons: small simple loops in bulk, the rest one by one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays import IndexArray, Mask, SignArray, chunks, look_up, mask_of, no_indices
from .._exact.points import Points, estimate_turn
from .._exact.predicates import plane_axes
from .._mesh.loops import cheapest_triangulations, corner_triples
from .delaunay import constrained_delaunay

_LARGEST_IN_BULK = 24  # corners; the bulk method's work grows with their cube


@dataclass(frozen=True)
class Polygons:
    """Regions on the left of half-edges that meet only at their ends. They may have holes."""

    axis: IndexArray  # of each polygon, the axis along which it is seen
    facing: SignArray  # and -1 if that view shows its back
    of_half_edge: IndexArray  # sorted
    tail: IndexArray
    head: IndexArray
    of_lone_point: IndexArray  # sorted
    lone_point: IndexArray  # inner points that must be corners too


def triangulate(points: Points, polygons: Polygons) -> tuple[IndexArray, IndexArray]:
    """Triangles that have area and use every point, and the polygon of each."""
    triangles, owners = [no_indices(3)], [no_indices()]
    left = mask_of(len(polygons.axis), polygons.of_half_edge)
    for polygon, loops in _simple_loops(polygons, len(points)):
        solved, found = _fill_loops(points, polygons.axis[polygon], polygons.facing[polygon], loops)
        triangles.append(found.reshape(-1, 3))
        owners.append(np.repeat(polygon[solved], loops.shape[1] - 2))
        left[polygon[solved]] = False
    for index in np.flatnonzero(left):
        own = slice(*np.searchsorted(polygons.of_half_edge, [index, index + 1]))
        lone = slice(*np.searchsorted(polygons.of_lone_point, [index, index + 1]))
        outline = np.stack([polygons.tail[own], polygons.head[own]], axis=1)
        way = slice(None, None, int(polygons.facing[index]))
        axis = int(polygons.axis[index])
        found = constrained_delaunay(points, axis, outline[:, way], polygons.lone_point[lone])
        triangles.append(found[:, way])
        owners.append(np.full(len(found), index))
    return np.concatenate(triangles), np.concatenate(owners)


def _simple_loops(polygons: Polygons, count: int) -> Iterator[tuple[IndexArray, IndexArray]]:
    """Polygons that are one short loop, and their corners in order, in batches of equal size."""
    polygon = polygons.of_half_edge
    key = polygon * count + polygons.tail
    order = np.argsort(key, kind="stable")
    following = order[look_up(key[order], polygon * count + polygons.head)]
    size = np.bincount(polygon, minlength=len(polygons.axis))
    start = np.cumsum(size) - size
    size[polygons.of_lone_point] = 0
    size[polygon[order[1:][np.diff(key[order]) == 0]]] = 0  # passes a point twice
    for corners in np.unique(size[(size > 0) & (size <= _LARGEST_IN_BULK)]):
        chosen = np.flatnonzero(size == corners)
        walk = [start[chosen]]
        for _ in range(corners - 1):
            walk.append(following[walk[-1]])
        steps = np.stack(walk, axis=1)
        single = (steps[:, 1:] != steps[:, :1]).all(axis=1)
        chosen, steps = chosen[single], steps[single]
        for part in chunks(len(chosen), 400_000 // int(corners) ** 3):
            yield chosen[part], polygons.tail[steps[part]]


def _fill_loops(
    points: Points, axis: IndexArray, facing: SignArray, loops: IndexArray
) -> tuple[Mask, IndexArray]:
    """Which loops floats suffice for, and their triangles.

    Triangles that span a simple loop and all turn its way cannot overlap. Among such choices, the
    Delaunay one has the least sum of squared sides over area.
    """
    if loops.shape[1] == 3:
        return np.ones(len(loops), bool), loops
    triples = corner_triples(loops.shape[1])
    u, v = plane_axes(axis)
    x, y = points.nearest[loops.T, u][triples], (points.nearest[loops.T, v] * facing)[triples]
    area, error = estimate_turn(x, y)
    squares = ((x - x[[1, 2, 0]]) ** 2 + (y - y[[1, 2, 0]]) ** 2).sum(axis=0)
    cost = np.divide(squares, area, out=np.full(area.shape, np.inf), where=area > error)
    solved, corners = cheapest_triangulations(loops.shape[1], cost)
    return solved, loops[np.flatnonzero(solved)[:, None, None], corners]
