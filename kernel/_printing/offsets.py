"""The surface at a distance from some triangles.

It is contoured on cells that are small where it bends, and its vertices are put at exactly that
distance. It may touch or cross itself slightly, which the exact stages then resolve.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._mesh.grids import Grid, net
from .._mesh.measures import diagonal, normals
from .._mesh.splits import split_edges
from .._mesh.topology import Edges, compact, has_repeats, next_corners
from .._search.surface_tree import SurfaceTree
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    dot,
    extents,
    full,
    lengths,
    mask_of,
    no_indices,
    sum_rows,
    unit,
)
from .distance_grid import SIZES, DistanceGrid

# Of the distance. The surface curves no more tightly than that about anything, so between the corners
# of such a cell, something that they have not seen can come at most 9% closer.
_CELL = 0.6
_WIDEST_CELL = 1 / 48  # of the diagonal, so that a thick wall still finds the room that is left
_TOO_DEEP = 1.04  # distances; facets that follow the surface are off by 3% at most
_PUSHES = 4
_OVERSHOOT = 1.5  # of what is missing, so that a point gets out of a corner in a few pushes
_SAFE = 0.9  # of a point's distance from the triangles: a move so long passes none of them
_FLAT = 1e-3  # of the distance, and as an angle
_EVENING_PASSES = 6  # each reaches a cell farther, and a lump is about three wide
_DAMPING = 0.8  # or neighbours that both move would swing
_MOST_FILL = 0.3  # of the distance


@dataclass(frozen=True)
class Offset:
    """A closed surface that faces away from the triangles."""

    points: FloatArray
    triangles: IndexArray
    way: FloatArray  # of each point, the unit normal
    nearest: IndexArray  # and the triangle that it is nearest to

    def only(self, kept: Mask) -> "Offset":
        used, triangles = compact(len(self.points), self.triangles[kept])
        return Offset(self.points[used], triangles, self.way[used], self.nearest[used])


def offset_surface(tree: SurfaceTree, distance: float, name: str, *, inside: bool) -> Offset:
    """With `inside`, the triangles are a valid solid, and what lies in it is wanted to within 5%.

    Otherwise it is wanted only to be no nearer than the distance, for which far fewer facets do.
    """
    cell = min(_CELL * distance, max(_WIDEST_CELL * diagonal(tree.vertices), _CELL * distance / 4))
    coarse = Grid.around(tree.vertices, cell, int(distance / cell) + 4)
    field = DistanceGrid(tree, distance, Grid(coarse.origin, cell / SIZES[0]), name)
    field.find_level(inside=inside)
    if inside:
        field.refine()
    crossings, places = field.crossings(), field.grid.places
    if not len(crossings.near):
        return Offset(np.zeros((0, 3)), no_indices(3), np.zeros((0, 3)), no_indices())
    near, far = (field.at(x)[:, :1] for x in (crossings.near, crossings.far))
    at = (places(crossings.near) * far - places(crossings.far) * near) / (far - near)
    points, triangles, quads = net(crossings.cells, at)
    placed, way, nearest = _projected(tree, points, distance)
    beyond, lost = np.zeros(len(points), Index), nearest < 0
    beyond[quads] = crossings.far[:, None]
    placed[lost], way[lost], nearest[lost] = _projected(tree, places(beyond[lost]), distance)
    offset = Offset(placed, triangles[~has_repeats(triangles)], way, nearest)
    return (
        _raised(offset, tree, distance)
        if inside
        else _evened(_circumscribed(offset, distance), distance)
    )


def _raised(offset: Offset, tree: SurfaceTree, distance: float) -> Offset:
    """An edge that cuts under a crease which no cell has seen is bent through a point on the surface."""
    ends = Edges.of_triangles(offset.triangles).ends
    middles = offset.points.take(ends.T, axis=0).mean(axis=0)
    deep = np.flatnonzero(tree.nearest(middles, _TOO_DEEP * distance)[0].triangle < 0)
    new = _projected(tree, middles[deep], distance)
    found = np.flatnonzero(new[2] >= 0)
    if not len(found):
        return offset
    old = offset.points, offset.way, offset.nearest
    points, way, nearest = map(np.concatenate, zip(old, new, strict=True))
    triangles = split_edges(points, offset.triangles, ends[deep[found]], len(old[0]) + found)[0]
    return Offset(points, triangles, way, nearest).only(np.ones(len(triangles), bool))


def _circumscribed(offset: Offset, distance: float) -> Offset:
    """With each point moved out by as much as its edges cut into a round surface."""
    points, way = offset.points, offset.way
    a, b = offset.triangles.reshape(-1), offset.triangles[:, [1, 2, 0]].reshape(-1)
    sag = extents(a, len(points), dot(way[a] - way[b], points[a] - points[b]) / 8)[1]
    level = (lengths(way[a] - way[b]) < _FLAT).reshape(-1, 3).all(axis=1)
    # None rises above a flat part beside it, or a plate would stand on its rim.
    flat = mask_of(len(points), offset.triangles[level])
    a, b = a[flat[b]], b[flat[b]]
    room = dot(points[b] - points[a], way[b]) / np.maximum(dot(way[a], way[b]), _FLAT)
    sag = np.minimum(sag, extents(a, len(points), room)[0]).clip(0) * ~flat
    return replace(offset, points=points + way * (sag * (sag > _FLAT * distance))[:, None])


def _evened(offset: Offset, distance: float) -> Offset:
    """With the dents and creases between lumps filled. Points only move out, so none comes too near."""
    a, b = offset.triangles.reshape(-1), next_corners(offset.triangles)
    points, count = offset.points, len(offset.points)
    neighbours, left = (
        np.bincount(a, minlength=count).clip(1),
        full(count, _MOST_FILL * distance),
    )
    for _ in range(_EVENING_PASSES):
        normal = unit(sum_rows(a, count, np.repeat(normals(points, offset.triangles), 3, axis=0)))
        pull = sum_rows(a, count, points.take(b, axis=0)) / neighbours[:, None] - points
        rise = dot(pull, normal)
        # Towards the neighbours' middle, and not along the normal, on which those in a crease would cross.
        share = np.minimum(left / np.maximum(rise, _FLAT * distance), _DAMPING)
        share *= (rise > _FLAT * distance) & (dot(normal, offset.way) > 0)
        points, left = points + pull * share[:, None], left - rise * share
    moved = left < _MOST_FILL * distance
    return replace(offset, points=points, way=np.where(moved[:, None], normal, offset.way))


def _projected(tree: SurfaceTree, points: FloatArray, distance: float) -> tuple[FloatArray, ...]:
    """Points on the surface, their normals, and their nearest triangles; -1 where there is no way there.

    From beyond the surface, the way to the nearest triangle crosses it for sure.
    """
    points, way, nearest = points.copy(), np.zeros_like(points), full(len(points), -1)
    rows = arange(len(points))
    for _ in range(_PUSHES):
        near, away = tree.nearest(points[rows])
        missing = distance - near.distance
        there = missing <= _FLAT * distance
        step = np.where(there, missing, np.minimum(_OVERSHOOT * missing, _SAFE * near.distance))
        points[rows] += unit(away) * step[:, None]
        way[rows[there]], nearest[rows[there]] = unit(away[there]), near.triangle[there]
        rows = rows[~there]
    return points, way, nearest
