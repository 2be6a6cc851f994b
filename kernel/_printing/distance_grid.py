"""The distance from some triangles, on cells that are split where one of its levels bends."""

from dataclasses import dataclass, field
from itertools import product

import numpy as np

from .._errors import MeshError
from .._mesh.graphs import components, count_of
from .._mesh.grids import Grid
from .._search.surface_tree import SurfaceTree
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    group_rows,
    lengths,
    look_up,
    no_indices,
    unit,
)

SPLITS = 3
SIZES = [1 << SPLITS - depth for depth in range(SPLITS + 1)]  # of a cell, in the grid's steps
CORNERS = Grid.steps(np.array(list(product((0, 1), repeat=3))))
_STRIDES = Grid.steps(np.eye(3, dtype=Index))
_MOST_NODES = 12_000_000  # which takes minutes, and gives some millions of triangles
# A cell is split if its normals stray from their mean by more than this, times the distance over its
# size. Its facets are then off by about 3% of the distance, and by a little more along creases. A small
# surface is mostly creases, and is cheap.
_BENT, _BENT_IF_SMALL = 0.15, 0.1
_SMALL = 2000  # of the coarsest cells
_TELLING = (
    0.6  # of the distance: nearer to the triangles, normals show detail that the level has not
)
_MOST_ROUNDS, _MOST_IF_SMALL = 12, 120  # each follows a thin wedge or tube a little farther


@dataclass(frozen=True)
class Crossings:
    """The shortest edges that the level crosses."""

    near: IndexArray  # the node at each end
    far: IndexArray
    cells: (
        IndexArray  # (k, 4) around each, anticlockwise from its far end; as first node * 4 + depth
    )


@dataclass
class DistanceGrid:
    """Cells are named by their first nodes. The coarsest all exist, and others if their parent is split."""

    tree: SurfaceTree
    distance: float
    grid: Grid
    name: str  # of the distance, for an error
    nodes: IndexArray = field(default_factory=no_indices)  # sorted
    values: FloatArray = field(default_factory=lambda: np.zeros((0, 5)))
    split: list[IndexArray] = field(default_factory=lambda: [no_indices() for _ in SIZES])
    crossed: list[IndexArray] = field(default_factory=lambda: [no_indices() for _ in SIZES])

    def at(self, nodes: IndexArray) -> FloatArray:
        """(..., 5) how far beyond the level each is, its normal, and its nearest triangle."""
        wanted, same = np.unique(nodes.reshape(-1), return_inverse=True)
        if len(new := wanted[look_up(self.nodes, wanted) < 0]):
            self._require_room(len(self.nodes) + len(new))
            near, away = self.tree.nearest(self.grid.places(new))
            values = np.column_stack([near.distance - self.distance, unit(away), near.triangle])
            place = np.searchsorted(self.nodes, new)
            self.nodes = np.insert(self.nodes, place, new)
            self.values = np.insert(self.values, place, values, axis=0)
        return self.values.take(look_up(self.nodes, wanted)[same.reshape(nodes.shape)], axis=0)

    def find_level(self, *, inside: bool) -> None:
        """All of it, or what is `inside` the solid that the triangles bound.

        Blocks of the coarsest nodes are halved for as long as they may have one beside the level.
        """
        cell, far = self.grid.cell * SIZES[0], self.tree.vertices.max(axis=0) + self.distance
        count = int((far - self.grid.origin).max() / cell) + 3
        self._require_room(_MOST_NODES * count * SIZES[0] // Grid.MOST_CELLS)
        blocks = np.zeros(1, Index)
        for size in 1 << arange(count.bit_length())[::-1]:
            self._require_room(8 * len(blocks))
            blocks = np.sort((blocks[:, None] + size * SIZES[0] * CORNERS).reshape(-1))
            half = cell * (size - 1) / 2
            reach = np.sqrt(3) * half + 1.001 * cell
            near, away = self.tree.nearest(self.grid.places(blocks) + half, self.distance + reach)
            rows = np.flatnonzero(abs(near.distance - self.distance) <= reach)
            blocks = blocks[rows]
        self.nodes = blocks
        self.values = np.column_stack([near.distance - self.distance, unit(away), near.triangle])[
            rows
        ]
        beyond, quads, far_rows = self.values[:, 0] >= 0, [], []
        for stride, around in _edges_of(SIZES[0]):
            end = look_up(blocks, blocks + stride)
            start = np.flatnonzero((end >= 0) & (beyond != beyond[end]))
            quads.append(blocks[start, None] - around)
            far_rows.append(np.where(beyond[start], start, end[start]))
        cells, corners = np.unique(np.concatenate(quads).reshape(-1), return_inverse=True)
        if inside:
            cells = cells[self._are_inside(corners.reshape(-1, 4), np.concatenate(far_rows))]
        self.crossed[0] = cells

    def _are_inside(self, quads: IndexArray, row: IndexArray) -> Mask:
        """Of the cells around crossings. Those outside the solid are two distances from those in it."""
        piece = components(count_of(quads), np.repeat(quads[:, 0], 3), quads[:, 1:].reshape(-1))
        row = row[group_rows(piece[quads[:, 0]])[0]]
        nearest = self.values[row, 4].astype(Index)
        return self.tree.holds(self.grid.places(self.nodes[row]), nearest)[piece]

    def refine(self) -> None:
        """Split the cells in which the level bends, and those that it enters past all their corners."""
        waiting = [(0, self.crossed[0])]
        small = len(self.crossed[0]) <= _SMALL
        least = self.distance * (_BENT_IF_SMALL if small else _BENT)
        for _ in range(_MOST_IF_SMALL if small else _MOST_ROUNDS):
            waiting = [
                (depth, cells[self._bends(depth, cells) > least]) for depth, cells in waiting
            ]
            waiting = [self._split(*x) for x in waiting if len(x[1])] or [
                self._split(*x) for x in self._entered() if len(x[1])
            ]
            if not waiting:
                return

    def crossings(self) -> Crossings:
        found = []
        for depth, size in enumerate(SIZES):
            for stride, around in _edges_of(size):
                start = np.unique(self.crossed[depth][:, None] + around)
                beyond = self.at(np.stack([start, start + stride]))[..., 0] >= 0
                start, rising = start[beyond[0] != beyond[1]], beyond[1, beyond[0] != beyond[1]]
                cells = np.where(
                    rising[:, None], start[:, None] - around, start[:, None] - around[::-1]
                )
                least = (
                    (look_up(self.split[depth], cells.reshape(-1)) < 0).reshape(-1, 4).all(axis=1)
                )
                ends = start + stride * ~rising, start + stride * rising
                found.append((ends[0][least], ends[1][least], self._leaves(depth, cells[least])))
        return Crossings(*map(np.concatenate, zip(*found, strict=True)))

    def _bends(self, depth: int, cells: IndexArray) -> FloatArray:
        if depth == SPLITS:
            return np.zeros(len(cells))
        values = self.at(cells[:, None] + SIZES[depth] * CORNERS)
        telling = values[..., :1] >= (_TELLING - 1) * self.distance
        mean = (values[..., 1:4] * telling).sum(axis=1, keepdims=True) / telling.sum(
            axis=1, keepdims=True
        )
        spread = lengths((values[..., 1:4] - mean) * telling).max(axis=1)
        return spread * self.grid.cell * SIZES[depth]

    def _split(self, depth: int, cells: IndexArray) -> tuple[int, IndexArray]:
        """Returns the children that the level crosses, with their depth."""
        self.split[depth] = np.union1d(self.split[depth], cells)
        self.crossed[depth] = np.setdiff1d(self.crossed[depth], cells, assume_unique=True)
        steps = SIZES[depth + 1] * CORNERS
        children = (cells[:, None] + steps).reshape(-1)
        nodes, same = np.unique(steps[:, None] + steps, return_inverse=True)
        beyond = (self.at(cells[:, None] + nodes)[..., 0] >= 0)[:, same.reshape(-1)].reshape(-1, 8)
        children = children[beyond.any(axis=1) & ~beyond.all(axis=1)]
        self.crossed[depth + 1] = np.union1d(self.crossed[depth + 1], children)
        return depth + 1, children

    def _entered(self) -> list[tuple[int, IndexArray]]:
        cells, depth = np.divmod(np.unique(self.crossings().cells), 4)
        return [(x, np.setdiff1d(cells[depth == x], self.crossed[x], True)) for x in range(SPLITS)]

    def _leaves(self, depth: int, cells: IndexArray) -> IndexArray:
        """The cells that exist and hold these."""
        leaves, flat = 4 * cells.reshape(-1) + depth, cells.reshape(-1)
        for above in reversed(range(depth)):
            parent = flat & ~((SIZES[above] - 1) * CORNERS[-1])
            leaves = np.where(look_up(self.split[above], parent) < 0, 4 * parent + above, leaves)
        return leaves.reshape(-1, 4)

    def _require_room(self, count: int) -> None:
        if count > _MOST_NODES:
            raise MeshError(
                f"{self.name} is too small for a mesh of this size: it would not fit in memory"
            )


def _edges_of(size: int) -> list[tuple[int, IndexArray]]:
    """For each axis, the step along an edge, and those back to the four cells around it."""
    strides = (size * np.roll(_STRIDES, -axis) for axis in range(3))
    return [(along, np.array([u + v, v, 0, u])) for along, u, v in strides]
