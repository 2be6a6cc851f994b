"""The search behind a `SurfaceTree`: all questions go down the tree together, a level at a time."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    chunks,
    cumsum,
    full,
    run_heads,
)
from .box_tree import median_order

_QUERIES = 2048  # at a time, since each holds dozens of nodes
_BUNDLE = 32  # rays at most: more would have so wide a box that it rules out little
_IN_CACHE = 2048  # pairs of a ray and a node, whose twenty-odd numbers each then stay there
# Of the mesh's reach, and of a triangle's sides: far above roundoff, and far below float32's steps.
SLACK = 1e-9
Answers = tuple[IndexArray, FloatArray]


@compiled
class Finder:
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
        rows = np.flatnonzero(self._may_hit(origins, ways, reach, side))
        found, least = full(len(origins), -1), full(len(origins), np.inf)
        origins, ways, reach = origins[rows], ways[rows], reach[rows]
        found[rows], least[rows] = self._least(
            len(rows), lambda x: self._first(origins[x], ways[x], reach[x], side)
        )
        return found, least

    def _may_hit(
        self, origins: FloatArray, ways: FloatArray, reach: FloatArray, side: float
    ) -> Mask:
        """Rays from one face come together and run alike, so one box rules out a whole bundle."""
        heads = run_heads(*ways.T, arange(len(ways)) // _BUNDLE)
        if 2 * np.count_nonzero(heads) >= len(ways) or not (
            len(self.triangles) and np.isfinite(reach).all()
        ):
            return np.ones(len(ways), bool)
        starts, ends = np.flatnonzero(heads), origins + ways * reach[:, None]
        low = np.minimum.reduceat(np.minimum(origins, ends), starts) - self._slack
        high = np.maximum.reduceat(np.maximum(origins, ends), starts) + self._slack
        bundles = np.ascontiguousarray(np.hstack([low, high, side * ways[starts]]).T)
        may = np.zeros(len(starts), bool)
        for part in chunks(len(starts), _QUERIES):
            row = arange(part.start, part.stop)
            node = 0 * row
            for boxes, cones in zip(self._boxes[::-1], self._cones[::-1], strict=True):
                own, pair = bundles.take(row, axis=1)[:, None], boxes.take(node, axis=2)
                met = ((pair[:3] <= own[3:6]) & (own[:3] <= pair[3:])).all(axis=0)
                row, node = _children(row, node, met & _may_face(cones.take(node, axis=2), own[6:]))
            may[row] = True
        return may[cumsum(heads) - 1]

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
            at, pair = columns.take(row, axis=1)[:, None], boxes.take(node, axis=2)
            aside, starts = at - spots.take(node, axis=2), np.flatnonzero(run_heads(row))
            above = np.minimum(*inner(aside, aside))
            above = np.sqrt(np.minimum.reduceat(above, starts)) + self._slack
            bound[row[starts]] = np.minimum(bound[row[starts]], above)
            gap = np.maximum(pair[:3] - at, at - pair[3:]).clip(0)
            row, node = _children(row, node, inner(gap, gap) <= (bound * bound).take(row))
        triangle = self._order[node]
        way = _ways(columns.take(row, axis=1), self._corners(triangle))
        distance = np.sqrt(inner(way, way))
        return row[distance <= radius], triangle[distance <= radius], distance[distance <= radius]

    def _first(
        self, origins: FloatArray, ways: FloatArray, reach: FloatArray, side: float
    ) -> tuple[IndexArray, ...]:
        row, node = arange(len(origins)), np.zeros(len(origins), Index)
        rays = np.concatenate(
            [origins.T, 1 / np.where(abs(ways) < 1e-100, 1e-100, ways).T, side * ways.T, [reach]]
        )
        for boxes, cones in zip(self._boxes[::-1], self._cones[::-1], strict=True):
            met = np.empty((2, len(row)), bool)
            for part in chunks(len(row), _IN_CACHE):
                ray, own = rays.take(row[part], axis=1)[:, None], node[part]
                met[:, part] = _passes(ray, boxes.take(own, axis=2), cones.take(own, axis=2))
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
            within = (arange(2 * boxes.shape[2]) << depth) + (1 << depth) // 2
            spots.append(middles.take(within.reshape(-1, 2).T, axis=1, mode="clip"))
        return spots


def _levels(low: FloatArray, high: FloatArray) -> list[FloatArray]:
    """(6, 2, pairs) for each level. An odd last node is paired with NaN, which meets nothing."""
    levels: list[FloatArray] = []
    while low.shape[1] > 1 or not levels:
        boxes = np.pad(
            np.vstack([low, high]), ((0, 0), (0, low.shape[1] % 2)), constant_values=np.nan
        )
        levels.append(boxes := np.stack([boxes[:, ::2], boxes[:, 1::2]], axis=1))
        low, high = np.fmin(boxes[:3, 0], boxes[:3, 1]), np.fmax(boxes[3:, 0], boxes[3:, 1])
    return levels


def _passes(ray: FloatArray, boxes: FloatArray, cones: FloatArray) -> Mask:
    """Whether rays reach boxes in which some face may be turned the right way.

    A ray is its start, one over its way, that way as seen from the wanted side, and its reach.
    """
    one, other = (boxes[:3] - ray[:3]) * ray[3:6], (boxes[3:] - ray[:3]) * ray[3:6]
    enters, leaves = np.minimum(one, other).max(axis=0), np.maximum(one, other).min(axis=0)
    return (np.maximum(enters, 0) <= np.minimum(leaves, ray[9])) & _may_face(cones, ray[6:9])


def _may_face(cones: FloatArray, way: FloatArray) -> Mask:
    return np.maximum(cones[:3] * way, cones[3:] * way).sum(axis=0) > -SLACK


def _children(row: IndexArray, node: IndexArray, met: Mask) -> tuple[IndexArray, IndexArray]:
    slot = np.flatnonzero(np.stack([*met], axis=1))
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
        passes &= side * inner(cross(one, other - one), ways) >= -SLACK * facing
    return np.where(passes, side * inner(normal, a) / np.where(passes, facing, 1), -1)
