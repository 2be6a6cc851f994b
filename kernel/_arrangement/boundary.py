"""The chosen cells as triangles, with every cut undone that the result does not need."""

from dataclasses import dataclass

import numpy as np

from .._mesh.graphs import components
from .._mesh.topology import Edges
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    SignArray,
    arange,
    full,
    group_rows,
    least_in_groups,
    look_up,
    mask_of,
)
from .cells import Cells
from .polygons import Polygons, triangulate


@dataclass(frozen=True)
class Boundary:
    vertices: FloatArray  # the surface's, then the nearest float64 to each constructed point
    triangles: IndexArray
    face: IndexArray  # the face that each triangle is part of
    cut: Mask  # whether it comes from a face that had contacts


def extract(cells: Cells, direction: SignArray, added: Mask | None = None) -> Boundary:
    """The cells with direction +1 as they are, and those with -1 turned over.

    Faces that were `added` give way to others that cover the same cell.
    """
    added = np.zeros(len(cells.surface), bool) if added is None else added
    whole = np.flatnonzero(direction[: cells.whole])
    face = cells.face[whole]
    triangles, turned = cells.surface.faces.take(face, axis=0), np.flatnonzero(direction[whole] < 0)
    triangles[turned] = triangles[turned, ::-1]
    if direction[cells.whole :].any():
        polygons, polygon_face = _polygons(cells, direction, added)
        pieces, polygon = triangulate(cells.points, polygons)
        triangles = np.concatenate([triangles, pieces])
        face = np.concatenate([face, polygon_face[polygon]])
    return Boundary(cells.points.nearest, triangles, face, arange(len(face)) >= len(whole))


def _owners(cells: Cells, direction: SignArray, added: Mask) -> tuple[IndexArray, SignArray]:
    """For each cut cell the face that it stays part of, and +1 if it faces the same way.

    That is the first face that covers it, preferring the user's, then those that face the right way, and
    then a sheet, which is a decal on the others.
    """
    cell, face = cells.cover_cell[cells.whole :], cells.cover_face[cells.whole :]
    way = cells.cover_sign[cells.whole :] * direction[cell]
    best = least_in_groups(cell, added[face], way < 0, cells.surface.weight[face] != 0, face)
    return face[best], way[best]


def _polygons(cells: Cells, direction: SignArray, added: Mask) -> tuple[Polygons, IndexArray]:
    """What stays of each cut face, as one polygon for each way that it faces; and those faces."""
    surface, edges, count = cells.surface, cells.edges, len(cells.points)
    owner, way = _owners(cells, direction, added)
    first, polygon_of_cut = group_rows(owner, way)
    polygon_of = np.concatenate([full(cells.whole, -1), polygon_of_cut])
    face = owner[first]
    axis, facing = surface.axis[face], surface.facing[face] * way[first]

    # Whole cells matter only where they reach a point of a cut one.
    on_cut = mask_of(count, edges.tail[3 * cells.whole :])
    lone = direction[cells.lone_cell] != 0
    on_cut[cells.lone_point] = True
    half_edges = np.flatnonzero(on_cut.take(edges.tail) | on_cut.take(edges.head))
    half_edges = half_edges[direction[cells.of_sides(half_edges)] != 0]
    cell = cells.of_sides(half_edges)
    tail, head = edges.tail[half_edges], edges.head[half_edges]
    turned = direction[cell] < 0
    local = Edges.of(np.where(turned, head, tail), np.where(turned, tail, head))
    polygon = polygon_of[cell]

    a, b = local.pairs(local.regular)
    inner = (polygon[a] == polygon[b]) & (polygon[a] >= 0)
    needless = mask_of(len(polygon), np.concatenate([a[inner], b[inner]]))
    touch_polygon = np.concatenate([polygon[needless], polygon_of[cells.lone_cell[lone]]])
    touch_point = np.concatenate([local.tail[needless], cells.lone_point[lone]])
    local, polygon = Edges.of(local.tail[~needless], local.head[~needless]), polygon[~needless]

    # A point that only needless edges led to stays in a polygon if another face has it too.
    on_outline = np.unique(polygon * count + local.tail)
    touch = np.unique(touch_polygon * count + touch_point)
    touch = touch[(look_up(on_outline, touch) < 0) & mask_of(count, local.tail)[touch % count]]
    touch_polygon, touch_point = np.divmod(touch, count)

    pinned = mask_of(count, np.concatenate([touch_point, local.tail[polygon < 0]]))
    tail, head, polygon = _straighten(cells, local, polygon, axis, pinned | ~on_cut)
    return Polygons(axis, facing, polygon, tail, head, touch_polygon, touch_point), face


def _straighten(
    cells: Cells, edges: Edges, polygon: IndexArray, axis: IndexArray, pinned: Mask
) -> tuple[IndexArray, IndexArray, IndexArray]:
    """The polygons' half-edges, without the points at which one edge merely runs on straight."""
    points = cells.points
    ends = edges.ends.reshape(-1)
    passing = np.flatnonzero(((np.bincount(ends, minlength=len(points)) == 2) & ~pinned)[ends])
    one, other = passing[np.argsort(ends[passing], kind="stable")].reshape(-1, 2).T
    # Where a surface is open, the two edges may belong to different polygons.
    at, of = np.concatenate([edges.tail, edges.head]), np.tile(polygon, 2)
    at_point = np.bincount(at[group_rows(at, of)[0]])[ends[one]]
    at_edge = np.bincount(edges.of_half_edge[group_rows(edges.of_half_edge, polygon)[0]])
    alike = (at_edge[one // 2] == at_point) & (at_edge[other // 2] == at_point)
    one, other = one[alike], other[alike]
    seen_along = axis[polygon[edges.first[one // 2]]]
    straight = points.turn(seen_along, ends[one ^ 1], ends[one], ends[other ^ 1]) == 0
    chain = components(len(edges), one[straight] // 2, other[straight] // 2)
    chain_of_end = np.repeat(chain, 2)
    least = ends[least_in_groups(chain_of_end, points.order[ends])]
    greatest = ends[least_in_groups(chain_of_end, -points.order[ends])]

    own = np.flatnonzero(polygon >= 0)
    chain = chain[edges.of_half_edge[own]]
    rising = points.order[edges.tail[own]] < points.order[edges.head[own]]
    first = group_rows(polygon[own], chain, rising)[0]
    start, end, rising = least[chain[first]], greatest[chain[first]], rising[first]
    return np.where(rising, start, end), np.where(rising, end, start), polygon[own[first]]
