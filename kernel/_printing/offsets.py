"""The surface at a distance from some triangles.

It is contoured on cells that are small where it bends, and its vertices are put at exactly that
distance. It may touch or cross itself slightly, which the exact stages then resolve.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._arrangement.polygons import Polygons, triangulate
from .._exact.points import Points
from .._exact.predicates import plane_axes, views
from .._mesh.graphs import count_of
from .._mesh.grids import Grid, net
from .._mesh.measures import diagonal, normals
from .._mesh.splits import split_edges
from .._mesh.surface import Surface, weld
from .._mesh.topology import Edges, compact, has_repeats, next_corners
from .._search.contacts import find_contacts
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
    group_rows,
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
_FLAT_SIDE = 5.0  # distances, between the points that stay: longer slivers would slow every search
_EVENING_PASSES = 6  # each reaches a cell farther, and a lump is about three wide
_DAMPING = 0.8  # or neighbours that both move would swing
_MOST_FILL = 0.3  # of the distance
_LEAST_FLAT = 48  # triangles: fewer are not worth replacing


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


def without_flat_vertices(offset: Offset, distance: float, family: IndexArray) -> Offset:
    """Large flat regions are spanned from their outlines. `family`, of each point, keeps them apart."""
    points, way = offset.points, offset.way
    a, b, c = offset.triangles.T
    alike = (family[a] == family[b]) & (family[a] == family[c])
    alike &= np.maximum(lengths(way[a] - way[b]), lengths(way[a] - way[c])) < _FLAT
    rows = np.flatnonzero(alike)
    edges = Edges.of_triangles(offset.triangles[rows])
    region, first = edges.patches, group_rows(edges.patches)[0]
    axis, facing = views(points, offset.triangles[rows])
    apex = a[rows[first]][region]
    height = abs(dot(points[offset.triangles[rows]] - points[apex, None], way[apex, None])).max(
        axis=1
    )
    plain = (
        (height < _FLAT * distance)
        & (axis == axis[first][region])
        & (facing == facing[first][region])
    )
    plain[edges.half_edges(~edges.regular & (edges.uses > 1)) // 3] = False
    wanted = (np.bincount(region) >= _LEAST_FLAT) & ~mask_of(count_of(region), region[~plain])
    at_rim = np.flatnonzero(wanted[region] & (edges.twin < 0).reshape(-1, 3).any(axis=1))
    if len(at_rim):
        wanted[
            _overlapping(points, offset.triangles[rows[at_rim]], region[at_rim], axis[at_rim])
        ] = False
    if not wanted.any():
        return offset
    sides = np.flatnonzero((edges.twin < 0) & np.repeat(wanted[region], 3))
    sides = sides[np.argsort(region[sides // 3], kind="stable")]
    outline = region[sides // 3], edges.tail[sides], edges.head[sides]
    of_point = full(len(points), -1)
    of_point[offset.triangles[rows]] = np.where(wanted[region], region, -1)[:, None]
    of_point[offset.triangles[~mask_of(len(a), rows[wanted[region]])]] = -1
    of_point[edges.tail[sides]] = -1
    inner = np.flatnonzero(of_point >= 0)
    cell = Grid.around(points, _FLAT_SIDE * distance, 0).index(points[inner])
    inner = inner[group_rows(of_point[inner], *cell.T)[0]]
    polygons = Polygons(axis[first], facing[first], *outline, of_point[inner], inner)
    triangles = np.concatenate([offset.triangles, triangulate(Points(points), polygons)[0]])
    both = Offset(points, triangles, way, offset.nearest)
    return both.only(~mask_of(len(triangles), rows[wanted[region]]))


def _overlapping(
    points: FloatArray, triangles: IndexArray, region: IndexArray, axis: IndexArray
) -> IndexArray:
    """The regions that meet themselves when seen along their axis, and so are no polygons."""
    corners, of_corner = triangles.reshape(-1), np.repeat(region, 3)
    first, node = group_rows(of_corner, corners)
    u, v = plane_axes(np.repeat(axis, 3)[first])
    seen = np.stack(
        [points[corners[first], u], points[corners[first], v], of_corner[first]], axis=1
    )
    target = weld(seen)
    surface = Surface.of(seen, target[node].reshape(-1, 3))
    touching = region[surface.triangle[find_contacts(surface).pairs]]
    return np.append(of_corner[first][target != arange(len(first))], touching)
