"""Exact homogeneous coordinates, in Python integers. `Points` says what each method is for.

A point is (X, Y, Z, w) with w > 0, and a plane is (A, B, C, D); arrays of either have shape (4, k).
"""

import numpy as np

from .._columns import cross
from .._compiled import compiled
from ..arrays import (
    BigIntArray,
    FloatArray,
    IndexArray,
    SignArray,
    arange,
    chunks,
    full,
    group_rows,
    signs,
)
from .integers import big_integers, least_exponent, odd_parts, order_by_angle, rank_ratios, ratios
from .predicates import ROUNDOFF, plane_axes


@compiled
class Rationals:
    def __init__(self, vertices: FloatArray) -> None:
        self._vertices, self._exponent = vertices, least_exponent(vertices)
        self.scale = 1 << -self._exponent  # makes the vertices whole
        self._table = np.empty((4, 0), object)
        self._count = 0  # of its columns, those in use
        self._column = np.zeros(
            len(vertices), np.int64
        )  # of each point, one more than its own; or 0

    def add_piercings(self, a: IndexArray, b: IndexArray, planes: IndexArray) -> FloatArray:
        """Appends them, and returns their nearest floats."""
        exact, start, end = self._planes(planes), self._integers(a), self._integers(b)
        at_a, at_b = (abs((exact * point).sum(axis=0)) for point in (start, end))
        return self._append(at_b * start + at_a * end)

    def add_meetings(self, planes: IndexArray) -> FloatArray:
        return self._append(_meet(*(self._planes(planes[:, k]) for k in range(3))))

    def keep(self, first: int, kept: IndexArray) -> None:
        """Of the points from the `first` on only these stay, in this order."""
        self._column = np.append(self._column[:first], self._column[kept])

    def ranks(self, ids: IndexArray, nearest: FloatArray) -> IndexArray:
        """(k, 3) dense, from 0."""
        exact, together = self._integers(ids), np.zeros(len(ids), np.int64)
        return np.stack(
            [rank_ratios(together, exact[k], exact[3], nearest[:, k]) for k in range(3)], axis=1
        )

    def side(self, planes: IndexArray, ids: IndexArray) -> SignArray:
        return signs((self._planes(planes) * self._integers(ids)).sum(axis=0))

    def turn(
        self,
        nearest: FloatArray,
        rank: IndexArray,
        axis: IndexArray,
        a: IndexArray,
        b: IndexArray,
        c: IndexArray,
    ) -> SignArray:
        result = np.zeros(len(a), np.int8)
        distinct = np.flatnonzero((a != b) & (a != c) & (b != c))
        for part in chunks(len(distinct)):
            rows = distinct[part]
            ids = np.stack([a[rows], b[rows], c[rows]])
            u, v = plane_axes(axis[rows])
            x, y = nearest.take(3 * ids + u), nearest.take(3 * ids + v)
            area, error = estimate_turn(x, y)
            result[rows] = signs(area)
            unsure = np.flatnonzero(abs(area) <= error)
            ids, rows = ids[:, unsure], rows[unsure]
            level = np.zeros(len(rows), bool)  # in line along an axis, as their ranks show
            for along in (u[unsure], v[unsure]):
                own = rank.take(3 * ids + along)
                level |= (own[0] > 0) & (own[0] == own[1]) & (own[0] == own[2])
            result[rows[level]] = 0
            ids, rows = ids[:, ~level], rows[~level]
            if len(rows):
                p, q, r = (self.seen_along(axis[rows], corner) for corner in ids)
                result[rows] = signs((cross(p, q) * r).sum(axis=0))
        return result

    def lines_by_angle(
        self,
        nearest: FloatArray,
        rank: IndexArray,
        group: IndexArray,
        axis: IndexArray,
        ends: IndexArray,
    ) -> IndexArray:
        u, v = plane_axes(axis)
        x, y = (rank[ends[:, 1], k] - rank[ends[:, 0], k] for k in (u, v))
        x, y = (np.stack([z, -z], axis=1).reshape(-1) for z in (x, y))
        half = 2 * group + ((x < 0) | ((x == 0) & (y < 0)))
        # Within a half plane floats give the order, if the exact turn between neighbours bears it out.
        x, y = (nearest[ends[:, 1], k] - nearest[ends[:, 0], k] for k in (u, v))
        rise = np.repeat(np.where(half[::2] % 2, -y, y) / np.maximum(abs(x) + abs(y), 1e-300), 2)
        order, point = np.lexsort((rise, half)), ends.reshape(-1)
        one, other = (rows[half[order[:-1]] == half[order[1:]]] for rows in (order[:-1], order[1:]))
        wrong = (
            self.turn(nearest, rank, axis[one // 2], point[one], point[one ^ 1], point[other ^ 1])
            <= 0
        )
        places = np.flatnonzero(np.isin(half[order], half[one[wrong]]))
        if len(places):
            rows = np.sort(order[places])
            (ax, ay, aw), (bx, by, bw) = (
                self.seen_along(axis[rows // 2], point[k]) for k in (rows, rows ^ 1)
            )
            order[places] = rows[order_by_angle(group[rows], bx * aw - ax * bw, by * aw - ay * bw)]
        return order

    def normals_by_angle(
        self, group: IndexArray, axis: IndexArray, planes: IndexArray, ways: SignArray
    ) -> IndexArray:
        normal, each = self._planes(planes), arange(len(planes))
        x, y = (
            normal[k, each] * way.astype(object)
            for k, way in zip(plane_axes(axis), ways.T, strict=True)
        )
        return order_by_angle(group, x, y)

    def seen_along(self, axis: IndexArray, ids: IndexArray) -> BigIntArray:
        """(3, k) exact homogeneous coordinates in the view along `axis`."""
        rows = np.stack([*plane_axes(axis), full(len(ids), 3)])
        return np.take_along_axis(self._integers(ids), rows, axis=0)

    def _integers(self, ids: IndexArray) -> BigIntArray:
        """Vertices are converted on first use, since most are never needed."""
        if len(new := np.unique(ids[self._column[ids] == 0])):
            odd, exponent = odd_parts(self._vertices[new].T)
            whole = big_integers(odd, exponent - self._exponent)
            self._column[new] = self._stored(np.vstack([whole, np.ones(len(new), object)]))
        return self._table[:, self._column[ids] - 1]

    def _append(self, points: BigIntArray) -> FloatArray:
        self._column = np.append(self._column, self._stored(points))
        return ratios(points[:3], points[3] * self.scale).T

    def _stored(self, points: BigIntArray) -> IndexArray:
        start, count = self._count, self._count + points.shape[1]
        if count > self._table.shape[1]:
            self._table = np.hstack([self._table, np.empty((4, count), object)])
        self._table[:, start:count], self._count = points, count
        return arange(start, count) + 1

    def _planes(self, planes: IndexArray) -> BigIntArray:
        first, same = group_rows(*planes.T)
        a, b, c = planes[first].T
        start = self._integers(a)[:3]
        across = self._integers(np.where(c < 0, a, c))[:3] - start
        across[~c[c < 0], np.flatnonzero(c < 0)] = 1
        return _plane(cross(self._integers(b)[:3] - start, across), start)[:, same]


def estimate_turn(x: FloatArray, y: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Twice the signed area of triangles (3, ...) with rounded corners, and a bound on its error."""
    ux, uy, vx, vy = x[1] - x[0], y[1] - y[0], x[2] - x[0], y[2] - y[0]
    slack = turn_slack(np.maximum(abs(x).max(axis=0), abs(y).max(axis=0)))
    return ux * vy - uy * vx, slack * (abs(ux) + abs(uy) + abs(vx) + abs(vy) + slack)


def turn_slack(largest: FloatArray) -> FloatArray:
    """The factor E for which E * (S + E) bounds the error of a turn of rounded points.

    With roundoff u, coordinates up to M and differences that sum to S in size: each difference is
    off by at most 4uM, which moves the area by 4uMS + 32u²M², and the two products and their
    difference add 2uMS. The constant covers underflow.
    """
    return 8 * ROUNDOFF * largest + 1e-150


def _meet(first: BigIntArray, second: BigIntArray, third: BigIntArray) -> BigIntArray:
    """The point that three planes share."""
    across = cross(first[:3], second[:3])
    moment = second[3] * first[:3] - first[3] * second[:3]
    w = (across * third[:3]).sum(axis=0)
    point = np.concatenate([cross(moment, third[:3]) - third[3] * across, w[None]])
    return np.where(w < 0, -point, point)


def _plane(normal: BigIntArray, through: BigIntArray) -> BigIntArray:
    return np.concatenate([normal, -(normal * through).sum(axis=0)[None]])
