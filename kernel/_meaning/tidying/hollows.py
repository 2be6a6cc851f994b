"""Hollows that are open to the outside only by a pinhole or a crack."""

from itertools import product

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.grids import Grid, samples
from ..._mesh.measures import diagonal, normals
from ..._mesh.topology import Edges
from ..._search.nearest import nearest_triangles
from ...arrays import FloatArray, IndexArray, Mask, arange, dot, mask_of, unit

_CELL = 0.006  # of the diagonal. An opening under one cell is shut, and one over three is open
_STEP = 0.25  # cells, between samples
_ROOM = 2  # cells all around some point of a hollow: a clearance between two parts has less
_PROBES = 20_000
_REACH = 2.7  # cells, from a free one to the faces that block its neighbour
_SQUARELY = 0.7  # the cosine at which a face looks at a cell


def behind_pinholes(vertices: FloatArray, triangles: IndexArray) -> tuple[Mask, int]:
    """Of a valid solid, the triangles that line such hollows, and how many hollows there are."""
    grid = Grid.around(vertices, _CELL * diagonal(vertices), 2)
    free = np.ones(grid.index(vertices).max(axis=0) + 3, bool)
    points = samples(vertices, triangles, _STEP * grid.cell)[0]
    low, high = (grid.index(points + way * _STEP * grid.cell * 2 / 3).T for way in (-1, 1))
    for corner in product(
        *zip(low, high, strict=True)
    ):  # no cell that the surface passes is missed
        free[corner] = False
    number = arange(free.size).reshape(free.shape)
    joined = [free & np.roll(free, 1, axis) for axis in range(3)]
    ends = np.concatenate([np.roll(number, 1, axis)[joined[axis]] for axis in range(3)])
    room = components(free.size, np.concatenate([number[x] for x in joined]), ends).reshape(
        free.shape
    )
    inner = core = _eroded(free)
    for _ in range(_ROOM - 1):
        core = _eroded(core)
    roomy = mask_of(count_of(room), room[core])
    roomy[room[0, 0, 0]] = False
    nothing = np.zeros(len(triangles), bool), 0
    if not roomy.any():
        return nothing

    def seen_from(cells: Mask) -> tuple[IndexArray, IndexArray]:
        """Triangles that look at some of these cells, and the cells' rooms. None do from inside a solid."""
        index = np.argwhere(cells)
        index = index[np.random.default_rng(0).permutation(len(index))[:_PROBES]]
        centres = grid.origin + (index + 0.5) * grid.cell
        near = nearest_triangles(vertices, triangles, centres, _REACH * grid.cell, widen=True)
        facing = dot(
            unit(centres[near.point] - near.place),
            unit(normals(vertices, triangles[near.triangle])),
        )
        of_probe = room[tuple(index[near.point].T)]
        airy = (np.bincount(of_probe, np.sign(facing)) > 0)[of_probe] & (facing > _SQUARELY)
        return near.triangle[airy], of_probe[airy]

    lining, hollow = seen_from(free & ~inner & roomy[room])
    if not len(hollow):
        return nothing
    side = np.zeros(len(triangles), np.int8)
    side[lining] = 1
    side[seen_from(free & ~inner & (room == room[0, 0, 0]))[0]] = -1
    return _spread(side, Edges.of_triangles(triangles).twin // 3) > 0, len(np.unique(hollow))


def _eroded(free: Mask) -> Mask:
    return np.logical_and.reduce(
        [free, *(np.roll(free, step, axis) for axis in range(3) for step in (1, -1))]
    )


def _spread(side: IndexArray, neighbour: IndexArray) -> IndexArray:
    """Each triangle takes the side of the nearest that has one; in a tie, the outside."""
    front = np.flatnonzero(side)
    while len(front):
        reached, of = neighbour.reshape(-1, 3)[front].reshape(-1), np.repeat(side[front], 3)
        new = side[reached] == 0
        side[reached[new]] = 1
        side[reached[new & (of < 0)]] = -1
        front = np.unique(reached[new])
    return side
