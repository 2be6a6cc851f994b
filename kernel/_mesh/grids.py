"""Surfaces to a regular grid and back. Only the nodes near them are kept, so the cost goes by area."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    arange,
    chunks,
    cross_rows,
    group_rows,
    lengths,
    no_indices,
    ranges,
    sum_rows,
)
from .measures import longest_sides

_BITS = 20
_STRIDES = np.array([1 << 2 * _BITS, 1 << _BITS, 1])


@dataclass(frozen=True)
class Grid:
    """A node is one number. Adding `steps` of a whole offset to it gives the node there."""

    MOST_CELLS: ClassVar[int] = 1 << _BITS - 1  # along an axis, with room for a margin
    origin: FloatArray
    cell: float

    @classmethod
    def around(cls, points: FloatArray, cell: float, margin: int) -> "Grid":
        """Off the round numbers by a bit, since models have their faces there."""
        return cls(points.min(axis=0) - (margin + 0.37) * cell, cell)

    @staticmethod
    def steps(offsets: IndexArray) -> IndexArray:
        return offsets @ _STRIDES

    def index(self, points: FloatArray) -> IndexArray:
        """(k, 3) of the cell that holds each point, which is that of its lowest node."""
        return np.floor((points - self.origin) / self.cell).astype(Index)

    def places(self, nodes: IndexArray) -> FloatArray:
        return self.origin + self.cell * (nodes[:, None] // _STRIDES % (1 << _BITS))


def samples(
    vertices: FloatArray, triangles: IndexArray, step: float
) -> tuple[FloatArray, IndexArray]:
    """Points on the triangles, no farther apart than a step, in rows along their longest sides."""
    found = [(np.zeros((0, 3)), no_indices())]
    for part in chunks(len(triangles)):
        points, owner = _samples(vertices, triangles[part], step)
        found.append((points, owner + part.start))
    points, owner = map(np.concatenate, zip(*found, strict=True))
    return points, owner


def _samples(
    vertices: FloatArray, triangles: IndexArray, step: float
) -> tuple[FloatArray, IndexArray]:
    each, longest = arange(len(triangles)), longest_sides(vertices, triangles)
    corners = triangles.take(3 * each + (longest + arange(3)[:, None]) % 3)
    a, b, apex = vertices.take(corners, axis=0)
    base = lengths(b - a)
    height = lengths(cross_rows(b - a, apex - a)) / np.maximum(base, 1e-300)
    rows = np.ceil(height / step).clip(1).astype(Index)
    owner = np.repeat(each, rows)
    up = (ranges(0 * rows, rows) + 1 / 3) / rows[owner]
    counts = np.ceil((1 - up) * base[owner] / step).clip(1).astype(Index)
    along = ((ranges(0 * counts, counts) + 0.5) / np.repeat(counts, counts))[:, None]
    owner, up = np.repeat(owner, counts), np.repeat(up, counts)[:, None]
    a, b, apex = (x.take(owner, axis=0) for x in (a, b, apex))
    return (1 - up) * ((1 - along) * a + along * b) + up * apex, owner


def net(quads: IndexArray, crossings: FloatArray) -> tuple[FloatArray, IndexArray, IndexArray]:
    """From the four cells around each crossing: a point in each cell, triangles, and the quads' points."""
    cells, corners = group_rows(quads.reshape(-1))
    total = sum_rows(corners, len(cells), np.repeat(crossings, 4, axis=0))
    points, corners = total / np.bincount(corners)[:, None], corners.reshape(-1, 4)
    first, second = (lengths(points[corners[:, k]] - points[corners[:, k + 2]]) for k in range(2))
    corners = np.where((first <= second)[:, None], corners, np.roll(corners, 1, axis=1))
    return points, corners[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3), corners
