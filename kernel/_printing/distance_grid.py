"""Where a level of the distance from some triangles crosses the edges of a grid."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .._errors import MeshError
from .._mesh.graphs import components, count_of
from .._mesh.grids import Grid
from .._search.surface_tree import SurfaceTree
from ..arrays import FloatArray, Index, IndexArray, arange, dot, group_rows, look_up, unit

_CORNERS = Grid.steps(np.array(list(product((0, 1), repeat=3))))
_STRIDES = Grid.steps(np.eye(3, dtype=Index))
_MOST_NODES = 12_000_000  # which takes minutes, and gives some millions of triangles
_OVER = (
    1 - 1e-9
)  # a cosine: a point that is so straight before its nearest face is outside the solid


@dataclass(frozen=True)
class Crossings:
    """Edges of the grid. Their ends are given as (2, k): those nearer than the level, then the others."""

    place: FloatArray
    beyond: FloatArray  # how far each end is beyond the level
    way: FloatArray  # and its direction from the nearest triangle
    cells: IndexArray  # (k, 4) numbers of those around each, anticlockwise from its far end


def find_crossings(
    tree: SurfaceTree, distance: float, cell: float, name: str, *, inside: bool
) -> Crossings:
    """All of them, or those `inside` the solid that the triangles bound. `name` is the distance's.

    Blocks of nodes are halved for as long as they may have one beside the level.
    """

    def require_room(count: int) -> None:
        if count > _MOST_NODES:
            raise MeshError(
                f"{name} is too small for a mesh of this size: it would not fit in memory"
            )

    grid = Grid.around(tree.vertices, cell, int(distance / cell) + 4)
    count = int((tree.vertices.max(axis=0) + distance - grid.origin).max() / cell) + 3
    require_room(_MOST_NODES * count // Grid.MOST_CELLS)
    nodes = np.zeros(1, Index)
    for size in 1 << arange(count.bit_length())[::-1]:
        require_room(8 * len(nodes))
        nodes = (nodes[:, None] + size * _CORNERS).reshape(-1)
        half = cell * (size - 1) / 2
        reach = np.sqrt(3) * half + 1.001 * cell
        near, away = tree.nearest(grid.places(nodes) + half, distance + reach)
        wanted = abs(near.distance - distance) <= reach
        if inside and size > 1:
            outside = dot(away, tree.normals[near.triangle]) > _OVER * near.distance
            wanted &= ~outside | (near.distance + distance <= reach)
        rows = np.flatnonzero(wanted)
        nodes = nodes[rows]
    order = np.argsort(nodes)
    nodes, rows = nodes[order], rows[order]

    far, ends, quads = near.distance[rows] >= distance, [], []
    for along, u, v in (np.roll(_STRIDES, -axis) for axis in range(3)):
        end = look_up(nodes, nodes + along)
        start = np.flatnonzero((end >= 0) & (far != far[end]))
        around, both = (
            nodes[start, None] - np.array([u + v, v, 0, u]),
            np.stack([start, end[start]]),
        )
        quads.append(np.where(far[start, None], around[:, ::-1], around))
        ends.append(np.where(far[start], both[::-1], both))
    end, cells = np.hstack(ends), group_rows(np.concatenate(quads).reshape(-1))[1].reshape(-1, 4)
    if inside and len(cells):
        # What is outside the solid is two distances from what is in it, so no piece has both.
        piece = components(count_of(cells), np.repeat(cells[:, 0], 3), cells[:, 1:].reshape(-1))
        probe = end[1, group_rows(piece[cells[:, 0]])[0]]
        held = tree.holds(grid.places(nodes[probe]), near.triangle[rows[probe]])[piece[cells[:, 0]]]
        end, cells = end[:, held], cells[held]
    place = grid.places(nodes[end.reshape(-1)]).reshape(2, -1, 3)
    return Crossings(place, near.distance[rows[end]] - distance, unit(away[rows[end]]), cells)
