"""The air that a ball cannot reach from outside, and a solid that fills it.

It is found on the nodes of a grid, from their exact distances to the surface. Only rooms are filled.
An inside corner or an engraving is out of the ball's reach too, but is nowhere far from it.
"""

from dataclasses import dataclass

import numpy as np

from .._mesh.grids import Grid, net, samples
from .._mesh.planes import moves_into_planes
from .._mesh.voxels import Links, dilated, pieces, steps_from
from .._search.surface_tree import SurfaceTree
from ..arrays import FloatArray, Index, IndexArray, Mask, arange, dot, full, group_rows

# Cells across a gap. With the fewest, an opening that is half as wide again is surely found.
_FEWEST_CELLS, _MOST_CELLS = 3, 9
_MOST_NODES = 16_000_000  # some hundred megabytes; a larger model gets a wider gap
# In gaps along the grid from the ball's centre. All that is nearer than the first stays air, and a
# room has a place beyond the second. The corner of a box is at 1.5.
_SWEPT, _DEEP = 1.0, 1.75
_LEAST_ROOM = 27  # nodes beyond that
_IN_WALL = 0.5  # walls: the filling ends so far under the outside of a thin wall, or in a thick one
_DAMPING = 0.1  # a point goes most of the way into the corner between walls, and never far


@dataclass(frozen=True)
class Rooms:
    grid: Grid
    inside: Mask  # of the nodes (x, y, z)
    links: Links  # between neighbours that have only air between them
    gap: float  # wider than was asked for, if the grid would have been too large


def find_rooms(solid: SurfaceTree, gap: float, wall: float, *, roomy: bool) -> Rooms:
    """Of a valid solid. With `roomy`, only those in which the ball would fit: no slots or bores."""
    size, across = (
        np.ptp(solid.vertices, axis=0),
        int(np.clip(gap / wall, _FEWEST_CELLS, _MOST_CELLS)),
    )
    while np.prod(size * across / gap + across + 6) > _MOST_NODES:
        across, gap = (across - 1, gap) if across > _FEWEST_CELLS else (across, 1.05 * gap)
    cell, radius = gap / across, across / 2
    grid = Grid.around(solid.vertices, cell, across // 2 + 2)
    shape = tuple(grid.index(solid.vertices).max(axis=0) + across // 2 + 4)
    swept, far = int(_SWEPT * across), int(_DEEP * across)
    clear, nearest = _clearances(solid, grid, shape, radius)
    # No face passes between two nodes whose empty balls overlap.
    links = Links.where(lambda a, b: a + b > 1, clear)
    fits = clear >= radius
    piece = pieces(fits, Links.where(np.logical_and, fits))
    steps = steps_from(piece == piece[0, 0, 0], links, far)

    piece = pieces(steps > far, links.within(steps > far))
    known = np.flatnonzero((piece >= 0) & (nearest >= 0))
    known = known[group_rows(piece.flat[known])[0]]
    known = known[np.bincount(piece[piece >= 0])[piece.flat[known]] >= _LEAST_ROOM]
    places = grid.origin + cell * np.stack(np.unravel_index(known, shape), axis=1)
    airy = piece.flat[known[~solid.holds(places, nearest.flat[known].astype(Index))]]
    deep = np.isin(piece, np.intersect1d(airy, piece[fits]) if roomy else airy)
    back = far + 1 - swept
    return Rooms(grid, steps_from(deep, links.within(steps >= swept), back) <= back, links, gap)


def _clearances(
    solid: SurfaceTree, grid: Grid, shape: tuple[int, ...], radius: float
) -> tuple[FloatArray, IndexArray]:
    """In cells, how far each node is from the surface, up to the radius; and its triangle there, or -1."""
    near = np.zeros(shape, bool)
    near[
        tuple(grid.index(samples(solid.vertices, solid.triangles, grid.cell)[0] + grid.cell / 2).T)
    ] = True
    rows = np.flatnonzero(dilated(near, int(radius + 1)))
    places = grid.origin + grid.cell * np.stack(np.unravel_index(rows, shape), axis=1)
    found = solid.within(places, radius * grid.cell)
    clear, nearest = full(shape, radius, np.float32), full(shape, -1, np.int32)
    clear.flat[rows] = np.minimum(found.distance / grid.cell, radius)
    nearest.flat[rows] = found.triangle
    return clear, nearest


def filling(rooms: Rooms, solid: SurfaceTree, wall: float) -> tuple[FloatArray, IndexArray]:
    """A closed surface around the rooms. It ends within their walls, once those are as thick as `wall`."""
    grid, found = rooms.grid, []
    for axis, free in enumerate(rooms.links.along):
        way, u, v = np.roll(np.eye(3, dtype=Index), -axis, axis=0)
        node = np.argwhere(np.diff(rooms.inside, axis=axis))
        leaving = rooms.inside[tuple(node.T)]
        cells = Grid.steps(node[:, None] - np.array([u + v, v, 0 * u, u]))
        start = grid.origin + grid.cell * (node + way * ~leaving[:, None])
        ways = np.where(leaving[:, None], 1.0, -1.0) * way
        hit = solid.entries(start, ways, 2 * grid.cell * ~free[tuple(node.T)])
        met = hit.triangle >= 0
        place = start + ways * np.where(met, hit.distance, grid.cell / 2)[:, None]
        normal = solid.normals[hit.triangle] * met[:, None]
        thickness = solid.exits(place[met], -normal[met], 2 * _IN_WALL * wall).distance
        place[met] -= (
            normal[met] * (np.minimum(thickness, 2 * _IN_WALL * wall) - _IN_WALL * wall)[:, None]
        )
        found.append((np.where(leaving[:, None], cells, cells[:, ::-1]), place, normal))
    cells, place, normal = map(np.concatenate, zip(*found, strict=True))
    points, triangles, quads = net(cells, place)
    point, row = quads.reshape(-1), np.repeat(arange(len(quads)), 4)
    height = dot(place[row] - points[point], normal[row])
    return points + moves_into_planes(point, len(points), normal[row], height, _DAMPING), triangles
