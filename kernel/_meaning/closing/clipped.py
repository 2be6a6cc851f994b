"""Rims that run over the bounding box, as where a grid has clipped a contour, are closed along that box."""

from itertools import pairwise

import numpy as np

from ..._mesh.graphs import potentials
from ..._mesh.measures import spacing
from ..._mesh.surface import weld
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    full,
    group_rows,
    least_in_groups,
    lengths,
    sum_rows,
)
from .caps import span, span_in_plane
from .rims import Rims, chained, simple_loops

_CORNERS = np.array(list(np.ndindex(2, 2, 2)))


def span_on_box(
    rims: Rims, low: FloatArray, high: FloatArray
) -> tuple[Mask, Rims, IndexArray] | None:
    """The loops on the box, if any goes round its edge; flat loops for them; and triangles of their rows.

    Wall 2k + s of the box is at the low (s = 0) or the high end of axis k.
    """
    corners = np.where(_CORNERS, high, low)
    vertices = np.concatenate([rims.vertices, corners])
    slack = 4 * spacing(corners).max()
    on_wall = abs(vertices[:, :, None] - np.stack([low, high], axis=1)).reshape(-1, 6) <= slack
    holds = on_wall[rims.point] & on_wall[rims.point[rims.following]]
    loops = np.bincount(rims.loop, ~holds.any(axis=1)) == 0
    on_one = (sum_rows(rims.loop, len(rims), ~holds) == 0).any(axis=1)
    if not (loops & ~on_one).any() or (high - low <= slack).any():
        return None
    rows = rims.rows(np.flatnonzero(loops))
    wall, tail, head = (
        holds[rows].argmax(axis=1),
        rims.point[rows],
        rims.point[rims.following[rows]],
    )

    stops = np.concatenate([np.unique(tail), len(rims.vertices) + arange(8)])
    stretches = _stretches(vertices, stops[np.unique(weld(vertices[stops]))], on_wall)
    start, end, left, right = np.repeat(stretches, _cover(stretches, wall, tail, head), axis=0).T
    wall = np.concatenate([wall, left, right])
    tail, head = np.concatenate([tail, start, end]), np.concatenate([head, end, start])

    order, loop = simple_loops(*chained(wall, tail, head)[:2])
    face = np.append(rims.face[rows], full(2 * len(start), rims.face[rows[0]]))[order]
    flat = Rims(vertices, loop, tail[order], face, np.zeros((len(order), 3)))
    flat, wall = flat.only(np.flatnonzero(flat.sizes > 2)), wall[order[flat.starts[flat.sizes > 2]]]
    largest = np.zeros(6, Index)
    largest[np.unique(wall)] = least_in_groups(wall, -lengths(flat.normal))
    done, triangles = span_in_plane(flat, largest[wall], np.ones(len(flat), bool))
    if len(rest := np.flatnonzero(~done)):
        triangles = np.concatenate([triangles, flat.rows(rest)[span(flat.only(rest))]])
    return loops, flat, triangles


def _stretches(vertices: FloatArray, stops: IndexArray, on_wall: Mask) -> IndexArray:
    """(k, 4) the pieces of the box's edges between stops: start, end, and the walls to the left and right."""
    stretches = []
    for axis, s, t in np.ndindex(3, 2, 2):
        walls = 2 * ((axis + 1) % 3) + s, 2 * ((axis + 2) % 3) + t
        on_edge = stops[on_wall[stops, walls[0]] & on_wall[stops, walls[1]]]
        on_edge = on_edge[np.argsort(vertices[on_edge, axis])]
        stretches += [(*ends, *walls[:: 1 if s == t else -1]) for ends in pairwise(on_edge)]
    return np.array(stretches, Index)


def _cover(
    stretches: IndexArray, wall: IndexArray, tail: IndexArray, head: IndexArray
) -> IndexArray:
    """How often the solid covers each stretch, so that with the rims' sides each wall's outline is closed."""
    start, end, left, right = stretches.T
    node = group_rows(
        np.concatenate([left, right, left, right, wall, wall]),
        np.concatenate([start, end, end, start, tail, head]),
    )[1]
    count = len(stretches)
    leaves, arrives, of_rims = np.split(node, [2 * count, 4 * count])
    excess = np.bincount(of_rims, np.repeat([1, -1], len(tail)), node.max() + 1).astype(Index)
    arriving = np.zeros(len(excess), Index)
    arriving[arrives] = arange(2 * count) % count
    cover = potentials(count, arriving[leaves], arange(2 * count) % count, -excess[leaves])
    return cover - cover.min()
