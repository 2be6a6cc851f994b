"""A surface that answers many questions: its nearest point, and where a ray passes through it.

Each answer is the least of a formula over all triangles, and among equals the first triangle. So it
does not depend on the tree, which only spares those that cannot be the least.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from .._mesh.measures import normals
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    chunks,
    full,
    lengths,
    run_heads,
    unit,
)
from .box_tree import median_order

_QUERIES = 2048  # at a time, since each holds dozens of nodes
_BETWEEN_TICKS = 32_768  # queries
_SLACK = (
    1e-9  # of the mesh's reach, and of a triangle's sides: far above roundoff, far below float32
)
Answers = tuple[IndexArray, FloatArray]


@dataclass(frozen=True)
class Found:
    """A row for each question."""

    triangle: IndexArray  # -1 for none
    distance: FloatArray  # infinite for none


class SurfaceTree:
    """Its triangles may be flat."""

    def __init__(
        self, vertices: FloatArray, triangles: IndexArray, tick: Callable[[], object] = tuple
    ) -> None:
        """`tick` is called now and then, so that long work can be stopped."""
        self.vertices, self.triangles, self._tick = vertices, triangles, tick
        self.normals = unit(normals(vertices, triangles))
        self._finder = _Finder(
            vertices, triangles, self.normals, _SLACK * float(abs(vertices).max())
        )

    @classmethod
    def of_points(cls, points: FloatArray) -> "SurfaceTree":
        return cls(points, np.repeat(arange(len(points))[:, None], 3, axis=1))

    def nearest(self, points: FloatArray, radius: float = np.inf) -> tuple[Found, FloatArray]:
        """The triangle within the radius, and the way from its nearest point to each of these."""
        found = self.within(points, radius)
        rows, way = np.flatnonzero(found.triangle >= 0), np.zeros((len(points), 3))
        for part in chunks(len(rows)):
            at = rows[part]
            way[at] = ways_from(self.vertices, self.triangles[found.triangle[at]], points[at])
        return found, way

    def within(self, points: FloatArray, radius: float) -> Found:
        """The same without the ways."""
        return self._asked(len(points), lambda part: self._finder.nearest(points[part], radius))

    def exits(self, origins: FloatArray, ways: FloatArray, reach: FloatArray | float) -> Found:
        """The first triangle that each ray passes from its back, within reach. `ways` are of length 1."""
        return self._rays(origins, ways, reach, 1.0)

    def entries(self, origins: FloatArray, ways: FloatArray, reach: FloatArray | float) -> Found:
        """The same from its front."""
        return self._rays(origins, ways, reach, -1.0)

    def holds(self, points: FloatArray, triangle: IndexArray) -> Mask:
        """Whether points are inside a valid solid, by a ray to the middle of a triangle near each."""
        way = self.vertices[self.triangles[triangle]].mean(axis=1) - points
        ray = points, unit(way), 2 * lengths(way)
        return self.exits(*ray).distance < self.entries(*ray).distance

    def _rays(
        self, origins: FloatArray, ways: FloatArray, reach: FloatArray | float, side: float
    ) -> Found:
        far = np.broadcast_to(reach, len(origins))
        return self._asked(
            len(origins), lambda x: self._finder.first_hits(origins[x], ways[x], far[x], side)
        )

    def _asked(self, count: int, answer: Callable[[slice], Answers]) -> Found:
        found = Found(np.empty(count, Index), np.empty(count))
        for part in chunks(count, _BETWEEN_TICKS):
            if part.start:
                self._tick()
            found.triangle[part], found.distance[part] = answer(part)
        return found


@compiled
class _Finder:
    """Node i of a level holds nodes 2i and 2i + 1 of the level below."""

    def __init__(
        self, vertices: FloatArray, triangles: IndexArray, normals: FloatArray, slack: float
    ) -> None:
        self.vertices, self.triangles, self.normals, self._slack = (
            vertices,
            triangles,
            normals,
            slack,
        )

    def nearest(self, points: FloatArray, radius: float) -> Answers:
        return self._least(len(points), lambda part: self._nearest(points[part], radius))

    def first_hits(
        self, origins: FloatArray, ways: FloatArray, reach: FloatArray, side: float
    ) -> Answers:
        return self._least(len(origins), lambda x: self._first(origins[x], ways[x], reach[x], side))

    def _least(self, count: int, candidates: Callable[[slice], tuple[IndexArray, ...]]) -> Answers:
        """Of those, as the sorted row that each is for, its triangle and its distance."""
        found, least = full(count, -1), full(count, np.inf)
        for part in chunks(count if len(self.triangles) else 0, _QUERIES):
            row, triangle, distance = candidates(part)
            if len(row):
                starts = np.flatnonzero(run_heads(row))
                least[part][row[starts]] = np.minimum.reduceat(distance, starts)
                triangle = np.where(distance == least[part][row], triangle, len(self.triangles))
                found[part][row[starts]] = np.minimum.reduceat(triangle, starts)
        return found, least

    def _nearest(self, points: FloatArray, radius: float) -> tuple[IndexArray, ...]:
        row, node = arange(len(points)), np.zeros(len(points), Index)
        bound, columns = full(len(points), radius), np.ascontiguousarray(points.T)
        for boxes, spots in zip(self._boxes[::-1], self._spots[::-1], strict=True):
            if not len(row):
                return row, row, row
            at, pair = columns.take(row, axis=1)[..., None], boxes.take(node, axis=1)
            aside, starts = at - spots.take(node, axis=1), np.flatnonzero(run_heads(row))
            above = inner(aside, aside).reshape(-1)
            above = np.sqrt(np.minimum.reduceat(above, 2 * starts)) + self._slack
            bound[row[starts]] = np.minimum(bound[row[starts]], above)
            gap = np.maximum(pair[:3] - at, at - pair[3:]).clip(0)
            row, node = _children(row, node, inner(gap, gap) <= (bound * bound).take(row)[:, None])
        triangle = self._order[node]
        way = _ways(columns.take(row, axis=1), self._corners(triangle))
        distance = np.sqrt(inner(way, way))
        return row[distance <= radius], triangle[distance <= radius], distance[distance <= radius]

    def _first(
        self, origins: FloatArray, ways: FloatArray, reach: FloatArray, side: float
    ) -> tuple[IndexArray, ...]:
        row, node = arange(len(origins)), np.zeros(len(origins), Index)
        rays = np.concatenate(
            [origins.T, 1 / np.where(abs(ways) < 1e-100, 1e-100, ways).T, side * ways.T]
        )
        for boxes, cones in zip(self._boxes[::-1], self._cones[::-1], strict=True):
            ray, pair = rays.take(row, axis=1)[..., None], boxes.take(node, axis=1)
            one, other = (pair[:3] - ray[:3]) * ray[3:6], (pair[3:] - ray[:3]) * ray[3:6]
            enters, leaves = np.minimum(one, other).max(axis=0), np.maximum(one, other).min(axis=0)
            met = enters.clip(0) <= np.minimum(leaves, reach.take(row)[:, None])
            pair = cones.take(node, axis=1)
            met &= np.maximum(pair[:3] * ray[6:], pair[3:] * ray[6:]).sum(axis=0) > -_SLACK
            row, node = _children(row, node, met)
        triangle = self._order[node]
        distance = _along(origins[row].T, ways[row].T, self._corners(triangle), side)
        hit = (distance > 0) & (distance <= reach[row])
        return row[hit], triangle[hit], distance[hit]

    def _corners(self, triangle: IndexArray) -> FloatArray:
        """(axis, corner, row)"""
        return columns_of(self.vertices, self.triangles.take(triangle, axis=0).T)

    @cached_property
    def _order(self) -> IndexArray:
        return median_order(self.vertices.take(self.triangles.T, axis=0).sum(axis=0))

    @cached_property
    def _boxes(self) -> list[FloatArray]:
        corners = self._corners(self._order)
        return _levels(corners.min(axis=1) - self._slack, corners.max(axis=1) + self._slack)

    @cached_property
    def _cones(self) -> list[FloatArray]:
        """Boxes of normals, by which a ray passes over all that faces the wrong way."""
        normal = columns_of(self.normals, self._order)
        return _levels(normal, normal)

    @cached_property
    def _spots(self) -> list[FloatArray]:
        """A point on the surface in each node."""
        middles, spots = self._corners(self._order).mean(axis=1), []
        for depth, boxes in enumerate(self._boxes):
            within = (arange(2 * boxes.shape[1]) << depth) + (1 << depth) // 2
            spots.append(middles.take(within, axis=1, mode="clip").reshape(3, -1, 2))
        return spots


def _levels(low: FloatArray, high: FloatArray) -> list[FloatArray]:
    """(6, pairs, 2) for each level. An odd last node is paired with NaN, which meets nothing."""
    levels: list[FloatArray] = []
    while low.shape[1] > 1 or not levels:
        boxes = np.pad(
            np.vstack([low, high]), ((0, 0), (0, low.shape[1] % 2)), constant_values=np.nan
        )
        levels.append(boxes := boxes.reshape(6, -1, 2))
        low, high = (
            np.fmin(boxes[:3, :, 0], boxes[:3, :, 1]),
            np.fmax(boxes[3:, :, 0], boxes[3:, :, 1]),
        )
    return levels


def _children(row: IndexArray, node: IndexArray, met: Mask) -> tuple[IndexArray, IndexArray]:
    slot = np.flatnonzero(met)
    return row.take(slot >> 1), 2 * node.take(slot >> 1) + (slot & 1)


@compiled
def ways_from(vertices: FloatArray, triangles: IndexArray, points: FloatArray) -> FloatArray:
    return _ways(points.T, columns_of(vertices, triangles.T)).T


def _ways(points: FloatArray, corners: FloatArray) -> FloatArray:
    """(3, k) from each triangle's nearest point to its row's point."""
    along, offset = corners[:, [1, 2, 0]] - corners, points[:, None] - corners
    aside = offset - along * (inner(offset, along) / np.maximum(inner(along, along), 1e-300)).clip(
        0, 1
    )
    square = inner(aside, aside)
    way = np.where(square[1] < square[0], aside[:, 1], aside[:, 0])
    way = np.where(square[2] < np.minimum(square[0], square[1]), aside[:, 2], way)
    normal = cross(along[:, 0], along[:, 1])
    over = (inner(cross(along, offset), normal[:, None]) > 0).all(axis=0)
    height = inner(offset[:, 0], normal) / np.maximum(inner(normal, normal), 1e-300)
    return np.where(over, normal * height, way)


def _along(origins: FloatArray, ways: FloatArray, corners: FloatArray, side: float) -> FloatArray:
    """How far each ray goes until it passes its triangle from that side; -1 if it does not."""
    a, b, c = (corners[:, k] - origins for k in range(3))
    normal = cross(b - a, c - a)
    facing = side * inner(normal, ways)
    passes = facing > 0
    for one, other in ((a, b), (b, c), (c, a)):
        passes &= side * inner(cross(one, other - one), ways) >= -_SLACK * facing
    return np.where(passes, side * inner(normal, a) / np.where(passes, facing, 1), -1)
