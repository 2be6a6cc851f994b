"""Triangulation of flat polygons: small simple loops in bulk, the rest one by one."""

from dataclasses import dataclass

import numpy as np

from .._compiled import compiled
from .._exact.points import Points
from .._exact.predicates import plane_axes
from .._exact.rationals import estimate_turn
from .._mesh.graphs import components
from .._mesh.loops import cheapest_triangulations, corner_triples
from ..arrays import (
    IndexArray,
    Mask,
    SignArray,
    arange,
    chunks,
    full,
    group_rows,
    look_up,
    mask_of,
    no_indices,
    sort_rows,
)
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
    start, size, following, left = _short_loops(polygons, len(points))
    solved, found = _filled_loops(points, polygons, start, size, following)
    # A hole's loop runs the other way and cannot be filled, so its polygon is done again as a whole.
    left[polygons.of_half_edge[start[~solved]]] = True
    owner = np.repeat(polygons.of_half_edge[start[solved]], size[solved] - 2)
    triangles, owners = [found[~left[owner]]], [owner[~left[owner]]]
    for index in np.flatnonzero(left):
        own = slice(*np.searchsorted(polygons.of_half_edge, [index, index + 1]))
        lone = slice(*np.searchsorted(polygons.of_lone_point, [index, index + 1]))
        outline = np.stack([polygons.tail[own], polygons.head[own]], axis=1)
        way = slice(None, None, int(polygons.facing[index]))
        axis = int(polygons.axis[index])
        found = constrained_delaunay(points, axis, outline[:, way], polygons.lone_point[lone])
        triangles.append(found[:, way])
        owners.append(full(len(found), index))
    return np.concatenate(triangles), np.concatenate(owners)


def _short_loops(polygons: Polygons, count: int) -> tuple[IndexArray, IndexArray, IndexArray, Mask]:
    """Loops by size, as a half-edge and that size; what follows each half-edge; and the polygons left out."""
    polygon = polygons.of_half_edge
    key = polygon * count + polygons.tail
    order = sort_rows(key)
    following = order[look_up(key[order], polygon * count + polygons.head)]
    start, loop = group_rows(components(len(key), arange(len(key)), following))
    size = np.bincount(loop)
    passed_twice = polygon[order[1:][np.diff(key[order]) == 0]]
    awkward = np.concatenate(
        [
            polygons.of_lone_point,
            passed_twice,
            polygon[start[(size < 3) | (size > _LARGEST_IN_BULK)]],
        ]
    )
    left = mask_of(len(polygons.axis), awkward)
    loops = np.flatnonzero(~left[polygon[start]])
    loops = loops[sort_rows(size[loops])]
    return start[loops], size[loops], following, left


@compiled
def _filled_loops(
    points: Points, polygons: Polygons, start: IndexArray, size: IndexArray, following: IndexArray
) -> tuple[Mask, IndexArray]:
    solved, triangles = [np.zeros(0, bool)], [no_indices(3)]
    for corners in np.unique(size):
        walk = [start[size == corners]]
        for _ in range(corners - 1):
            walk.append(following[walk[-1]])
        steps = np.stack(walk, axis=1)
        for part in chunks(len(steps), 400_000 // int(corners) ** 3):
            polygon = polygons.of_half_edge[steps[part, 0]]
            done, found = _fill_loops(
                points, polygons.axis[polygon], polygons.facing[polygon], polygons.tail[steps[part]]
            )
            solved.append(done)
            triangles.append(found.reshape(-1, 3))
    return np.concatenate(solved), np.concatenate(triangles)


def _fill_loops(
    points: Points, axis: IndexArray, facing: SignArray, loops: IndexArray
) -> tuple[Mask, IndexArray]:
    """Which loops floats suffice for, and their triangles.

    Triangles that span a simple loop and all turn its way cannot overlap. Among such choices, the
    Delaunay one has the least sum of squared sides over area.
    """
    if loops.shape[1] == 3:
        solved = points.turn(axis, *loops.T) == facing
        return solved, loops[solved]
    triples = corner_triples(loops.shape[1])
    u, v = plane_axes(axis)
    x, y = points.nearest[loops.T, u][triples], (points.nearest[loops.T, v] * facing)[triples]
    area, error = estimate_turn(x, y)
    squares = ((x - x[[1, 2, 0]]) ** 2 + (y - y[[1, 2, 0]]) ** 2).sum(axis=0)
    cost = np.divide(squares, area, out=full(area.shape, np.inf), where=area > error)
    solved, corners = cheapest_triangulations(loops.shape[1], cost)
    return solved, loops[np.flatnonzero(solved)[:, None, None], corners]
