"""Exact rays that place one connected set of cells among the others.

A ray starts inside a cell, at P + e(Q - P) + e²(R - P) for a vanishing e, where PQ is a half-edge
of the cell and R is on its left. A linear test of that point has the sign of the first of P, Q and
R for which it is not zero. So a ray grazes no edge, and starts on no face outside its own plane.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._compiled import compiled
from .._exact.points import Points
from .._exact.predicates import turn
from .._search.box_tree import gather
from .._search.boxes import box_elements, group_boxes, overlaps_between
from ..arrays import (
    IndexArray,
    SignArray,
    arange,
    extents,
    group_rows,
    join,
    look_up,
    mask_of,
    no_indices,
)
from .cells import Cells


@dataclass(frozen=True)
class Hits:
    """Faces that rays pass through; one adds `sign` times its weight to the ray's winding number."""

    ray: IndexArray
    face: IndexArray
    sign: SignArray


def shoot(cells: Cells, half_edges: IndexArray, part: IndexArray) -> Hits:
    """Rays from beside the half-edges, along the positive axes of their faces.

    `part` divides the faces into closed surfaces. One whose box does not hold a ray's start adds
    nothing to its winding number, and is passed over.
    """
    surface, points = cells.surface, cells.points
    starts = _starts(cells, half_edges)
    own = cells.face[cells.of_sides(half_edges)]
    axis, origin = surface.axis[own], points.nearest[starts[0]]
    each = arange(len(origin))

    low, high = group_boxes(surface.vertices, surface.faces, part)
    count = len(low)
    held, holder = gather(overlaps_between(origin, each[:, None], *box_elements(low, high)))
    holds = np.sort(held * count + holder)
    reach = origin.copy()
    reach[each, axis] = extents(held, len(origin), high[holder, axis[held]])[1]

    found = [(no_indices(), no_indices(), no_indices())]
    for ray, face in overlaps_between(
        *box_elements(origin, reach), surface.vertices, surface.faces
    ):
        relevant = (look_up(holds, ray * count + part[face]) >= 0) & (face != own[ray])
        ray, face = ray[relevant], face[relevant]
        sign = _passages(points, starts[:, ray], axis[ray], surface.faces[face])
        hit = np.flatnonzero(sign)
        found.append((ray[hit], face[hit], sign[hit]))
    return Hits(*(np.concatenate(column) for column in zip(*found, strict=True)))


def _starts(cells: Cells, half_edges: IndexArray) -> IndexArray:
    """(3, k) the points P, Q and R of each ray."""
    surface = cells.surface
    face = cells.face[cells.of_sides(half_edges)]
    p, q, corners = cells.edges.tail[half_edges], cells.edges.head[half_edges], surface.faces[face]
    axis, tail, head = np.tile([surface.axis[face], p, q], 3)
    left = cells.points.turn(axis, tail, head, corners.T.reshape(-1)).reshape(3, -1)
    return np.stack([p, q, corners[arange(len(p)), (left * surface.facing[face]).argmax(axis=0)]])


@compiled
def _passages(
    points: Points, starts: IndexArray, axis: IndexArray, triangles: IndexArray
) -> SignArray:
    """+1 where a ray leaves its row's triangle by the front, -1 by the back, and 0 where it misses."""
    facing = turn(points.nearest, axis, *triangles.T)
    rows = np.flatnonzero(facing)
    a, b, each = (
        triangles[rows].reshape(-1),
        triangles[rows][:, [1, 2, 0]].reshape(-1),
        np.repeat(rows, 3),
    )
    beside = _first_sign(
        lambda at, ids: points.turn(axis[each[at]], a[at], b[at], ids),
        starts[:, each],
        arange(len(each)),
    )
    rows = rows[(beside == facing[each]).reshape(-1, 3).all(axis=1)]
    height = _first_sign(lambda at, ids: points.side(triangles[at], ids), starts, rows)
    return facing * mask_of(len(facing), rows[height == -facing[rows]])


def _first_sign(
    test: Callable[[IndexArray, IndexArray], SignArray], starts: IndexArray, rows: IndexArray
) -> SignArray:
    sign = np.zeros(len(rows), np.int8)
    for ids in starts:
        undecided = np.flatnonzero(sign == 0)
        if len(undecided):
            sign[undecided] = test(rows[undecided], ids[rows[undecided]])
    return sign


def cells_hit(cells: Cells, half_edges: IndexArray, hits: Hits) -> tuple[IndexArray, ...]:
    """For the rays that `shoot` sent: each ray, a cell that it passes, and +1 if it leaves by the front."""
    hit, cover = join(hits.face, cells.cover_face)
    distinct = group_rows(hits.ray[hit], cells.cover_cell[cover])[0]
    hit, cover = hit[distinct], cover[distinct]
    ray, cell = hits.ray[hit], cells.cover_cell[cover]

    # A cell holds the ray if the triangles from any one point to its sides do, taken with their signs.
    cut = np.flatnonzero(cell >= cells.whole)
    row, side = join(cell[cut], cells.of_cut_side)
    row, side = cut[row], side + 3 * cells.whole
    apex = cells.surface.faces[cells.face[cell[row]], 0]
    a = np.concatenate([apex, cells.edges.tail[side], cells.edges.head[side]])
    b, of_ray = np.roll(a, -len(row)), np.tile(ray[row], 3)
    axis = cells.surface.axis[cells.face[cells.of_sides(half_edges)]][of_ray]
    turns = _first_sign(
        lambda at, ids: cells.points.turn(axis[at], a[at], b[at], ids),
        _starts(cells, half_edges)[:, of_ray],
        arange(len(a)),
    ).reshape(3, -1)
    around = np.bincount(row, turns[0] * (turns == turns[0]).all(axis=0), len(cell))
    held = (cell < cells.whole) | (around != 0)
    return ray[held], cell[held], (hits.sign[hit] * cells.cover_sign[cover])[held]
