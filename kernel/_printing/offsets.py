"""The surface at a distance from some triangles.

It is contoured on a grid, its vertices are put at exactly that distance, and it is then
simplified. It may touch or cross itself slightly, which the exact stages then resolve.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._mesh.grids import net
from .._mesh.measures import diagonal, normals
from .._mesh.planes import moves_into_planes
from .._mesh.simplify import simplified
from .._mesh.splits import split_edges
from .._mesh.topology import next_corners
from .._search.surface_tree import SurfaceTree
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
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
from .distance_grid import find_crossings

# Of the distance. The surface curves no more tightly than that about anything, so between the corners
# of such a cell, something that they have not seen can come at most 9% closer.
_CELL = 0.6
_OUTER_CELL = 0.85  # around a thin wall, where only the least distance matters
_WIDEST_CELL = 1 / 48  # of the diagonal, so that a thick wall still finds the room that is left
_OFF = 0.035  # of the distance, for the middle of an edge
_REFININGS = 2
_TO_CREASE = 0.02  # the damping of a move into the planes of the faces around
_INNER_TOLERANCE, _OUTER_TOLERANCE = 0.025, 0.16  # of the distance
_LIFT = 0.18  # of the distance, on a ball: so much is cut off by a solid of some twenty faces
_SAGS = 3.0  # times a point's lift: the bound by which it is simplified is about so far from tight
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

    def lighter(self, tolerance: FloatArray | float) -> "Offset":
        used, triangles = simplified(self.points, self.triangles, tolerance)
        return Offset(self.points[used], triangles, self.way[used], self.nearest[used])


def offset_surface(tree: SurfaceTree, distance: float, name: str, *, inside: bool) -> Offset:
    """With `inside`, the triangles are a valid solid, and what lies in it is wanted to within 5%.

    Otherwise it is wanted only to be no nearer than the distance, for which far fewer facets do.
    """
    cell = min(_CELL * distance, max(_WIDEST_CELL * diagonal(tree.vertices), _CELL * distance / 4))
    cell = cell if inside else _OUTER_CELL * distance
    found = find_crossings(tree, distance, cell, name, inside=inside)
    if not len(found.cells):
        return Offset(np.zeros((0, 3)), no_indices(3), np.zeros((0, 3)), no_indices())
    near, far = found.beyond[..., None]
    at = (found.place[0] * far - found.place[1] * near) / (far - near)
    points, triangles, quads = net(found.cells, at)
    if inside:
        # The end that is short of the level sees the face that bounds the cavity there.
        point, row = quads.reshape(-1), np.repeat(arange(len(quads)), 4)
        way, level = found.way[0], dot(found.place[0], found.way[0]) - near[:, 0]
        height = level[row] - dot(points[point], way[row])
        points += _towards_creases(point, len(points), way[row], height, distance)
    placed, way, nearest = _projected(tree, points, distance)
    beyond, lost = np.zeros(len(points), Index), nearest < 0
    beyond[quads] = arange(len(quads))[:, None]
    placed[lost], way[lost], nearest[lost] = _projected(
        tree, found.place[1, beyond[lost]], distance
    )
    offset = Offset(placed, triangles, way, nearest)
    if inside:
        return _refined(offset, tree, distance).lighter(_INNER_TOLERANCE * distance)
    offset, lift = _circumscribed(offset, distance)
    return _evened(offset, distance).lighter(_OUTER_TOLERANCE * distance + _SAGS * lift)


def _refined(offset: Offset, tree: SurfaceTree, distance: float) -> Offset:
    """An edge whose middle is off the surface is bent through a point on it, at the crease if any."""
    first = 0
    for _ in range(_REFININGS):
        points, way = offset.points, offset.way
        a, b = offset.triangles.reshape(-1), next_corners(offset.triangles)
        rows = np.flatnonzero((a < b) & (b >= first))
        a, b = a[rows], b[rows]
        along = points[b] - points[a]
        rise = np.stack([dot(along, way[a]), -dot(along, way[b])])
        rows = np.flatnonzero(abs(rise).max(axis=0) > 4 * _OFF * distance)
        middles = points[a[rows]] + along[rows] / 2
        off = abs(tree.within(middles, (1 + _OFF) * distance).distance - distance) > _OFF * distance
        rows, middles = rows[off], middles[off]
        if not len(rows):
            break
        planes, each = np.vstack([way[a[rows]], way[b[rows]]]), np.tile(arange(len(rows)), 2)
        middles += _towards_creases(
            each, len(rows), planes, -rise[:, rows].reshape(-1) / 2, distance
        )
        new = _projected(tree, middles, distance)
        found, first = np.flatnonzero(new[2] >= 0), len(points)
        points, way, nearest = map(
            np.concatenate, zip((points, way, offset.nearest), new, strict=True)
        )
        ends = np.stack([a, b], axis=1)[rows[found]]
        offset = Offset(
            points, split_edges(points, offset.triangles, ends, first + found)[0], way, nearest
        )
    return offset


def _towards_creases(
    point: IndexArray, count: int, way: FloatArray, height: FloatArray, distance: float
) -> FloatArray:
    """Moves into the planes, but never so long that a point could pass through the wall."""
    move = moves_into_planes(point, count, way, height, _TO_CREASE)
    return move / np.maximum(lengths(move) / (_CELL * distance), 1)[:, None]


def _circumscribed(offset: Offset, distance: float) -> tuple[Offset, FloatArray]:
    """With the points lifted where it is round, so that few facets stay outside it; and by how much."""
    points, way = offset.points, offset.way
    a, b = offset.triangles.reshape(-1), next_corners(offset.triangles)
    along = points[a] - points[b]
    bend = dot(way[a] - way[b], along) / np.maximum(dot(along, along), 1e-300)
    sag = _LIFT * distance * (distance * extents(a, len(points), bend)[1]).clip(0, 1)
    level = (lengths(way[a] - way[b]) < _FLAT).reshape(-1, 3).all(axis=1)
    # None rises above a flat part beside it, or a plate would stand on its rim.
    flat = mask_of(len(points), offset.triangles[level])
    a, b = a[flat[b]], b[flat[b]]
    room = dot(points[b] - points[a], way[b]) / np.maximum(dot(way[a], way[b]), _FLAT)
    sag = np.where(flat, 0.0, np.minimum(sag, extents(a, len(points), room)[0]).clip(0))
    return replace(offset, points=points + way * sag[:, None]), sag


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
