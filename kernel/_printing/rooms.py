"""The air that a ball cannot reach from outside, and a solid that fills it.

It is found on the nodes of a grid, from their exact distances to the surface. Only rooms are filled.
An inside corner or an engraving is out of the ball's reach too, but is nowhere far from it.
"""

from dataclasses import dataclass

import numpy as np

from .._mesh.grids import Grid, net, samples
from .._mesh.voxels import Links, dilated, pieces, steps_from
from .._search.surface_tree import SurfaceTree
from ..arrays import FloatArray, Index, IndexArray, Mask, arange, dot, full, group_rows, sum_rows

_CELLS_IN_GAP = 3  # so an opening that is half as wide again as the gap is surely found
_MOST_NODES = 16_000_000  # some hundred megabytes; a larger model gets a wider gap
# In steps from the ball's centre: all that is nearer stays air, and a room has a place that is farther.
_SWEPT, _DEEP = 3, 6
_LEAST_ROOM = _CELLS_IN_GAP**3  # nodes
_IN_WALL = 0.5  # walls: the filling ends so far under the outside of a thin wall, or in a thick one
_PULLS = 4  # towards the planes of the walls, which take a point into the corner between them


@dataclass(frozen=True)
class Rooms:
    grid: Grid
    inside: Mask  # of the nodes (x, y, z)
    links: Links  # between neighbours that have only air between them

    @property
    def gap(self) -> float:
        return _CELLS_IN_GAP * self.grid.cell


def find_rooms(solid: SurfaceTree, gap: float) -> Rooms:
    """Of a valid solid. Its `gap` is wider than this one if the grid would be too large."""
    size = np.ptp(solid.vertices, axis=0)
    cell = gap / _CELLS_IN_GAP
    while np.prod(size / cell + 2 * _CELLS_IN_GAP + 2) > _MOST_NODES:
        cell *= 1.05
    grid = Grid.around(solid.vertices, cell, _CELLS_IN_GAP)
    shape = tuple(grid.index(solid.vertices).max(axis=0) + _CELLS_IN_GAP + 2)
    radius = _CELLS_IN_GAP / 2
    clear, nearest = _clearances(solid, grid, shape, radius)
    # No face passes between two nodes whose empty balls overlap.
    links = Links.where(lambda a, b: a + b > 1, clear)
    fits = clear >= radius
    piece = pieces(fits, Links.where(np.logical_and, fits))
    steps = steps_from(piece == piece[0, 0, 0], links, _DEEP)

    piece = pieces(steps > _DEEP, links.within(steps > _DEEP))
    known = np.flatnonzero((piece >= 0) & (nearest >= 0))
    known = known[group_rows(piece.flat[known])[0]]
    known = known[np.bincount(piece[piece >= 0])[piece.flat[known]] >= _LEAST_ROOM]
    places = grid.origin + cell * np.stack(np.unravel_index(known, shape), axis=1)
    airy = piece.flat[known[~solid.holds(places, nearest.flat[known].astype(Index))]]
    deep = np.isin(piece, airy)
    back = _DEEP + 1 - _SWEPT
    return Rooms(grid, steps_from(deep, links.within(steps >= _SWEPT), back) <= back, links)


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
    for _ in range(_PULLS):
        pull = normal[row] * dot(place[row] - points[point], normal[row])[:, None]
        points = points + sum_rows(point, len(points), pull) / np.bincount(point)[:, None]
    return points, triangles
