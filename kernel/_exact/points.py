"""Points with exact homogeneous coordinates, and the constructions that make them.

A point is (X, Y, Z, w) with w > 0, and a plane is (A, B, C, D), in Python integers; arrays of
either have shape (4, k). Every construction starts from input vertices, never from constructed
points, which bounds the length of the integers.
"""

import numpy as np

from .._columns import cross
from ..arrays import BigIntArray, FloatArray, IndexArray, SignArray, chunks, group_rows, signs
from .integers import big_integers, least_exponent, odd_parts, rank_ratios, ratios
from .predicates import ROUNDOFF, plane_axes


class Points:
    """A mesh's vertices, which keep their indices, followed by the points constructed from them.

    Attributes:
        nearest: (n, 3) the nearest float64 to each coordinate.
        rank: (n, 3) each coordinate's exact rank along its axis, for points passed through `add`.
        order: (n,) their exact rank by x, then y, then z. It is monotonic along any line.
        scale: the power of two that makes the vertices whole.
    """

    def __init__(self, vertices: FloatArray) -> None:
        self.nearest = vertices
        self.rank = np.full(vertices.shape, -1)
        self.order = np.full(len(vertices), -1)
        self._exponent = least_exponent(vertices)
        self.scale = 1 << -self._exponent
        self._integers = np.empty((4, len(vertices)), object)
        self._converted = np.zeros(len(vertices), bool)

    def __len__(self) -> int:
        return len(self.nearest)

    def integers(self, ids: IndexArray) -> BigIntArray:
        """Exact coordinates. Vertices are converted on first use, since most are never needed."""
        new = np.unique(ids[~self._converted[ids]])
        if len(new):
            odd, exponent = odd_parts(self.nearest[new].T)
            self._integers[:3, new] = big_integers(odd, exponent - self._exponent)
            self._integers[3, new] = 1
            self._converted[new] = True
        return self._integers[:, ids]

    def add(self, new: BigIntArray, among: IndexArray) -> IndexArray:
        """The ids of new points. One that equals another, or one of `among`, shares its id.

        Ranks all of these anew.
        """
        exact = np.concatenate([self.integers(among), new], axis=1)
        rounded = ratios(new[:3], new[3] * self.scale).T
        nearest = np.concatenate([self.nearest[among], rounded])
        together = np.zeros(len(nearest), np.int64)
        rank = np.stack(
            [rank_ratios(together, exact[k], exact[3], nearest[:, k]) for k in range(3)], axis=1
        )
        first, place = group_rows(*rank.T)
        fresh = first[first >= len(among)]
        ids = np.concatenate([among, np.full(new.shape[1], -1)])
        ids[fresh] = len(self) + np.arange(len(fresh))
        ids = ids[first[place]]
        self.nearest = np.concatenate([self.nearest, nearest[fresh]])
        self._integers = np.concatenate([self._integers, exact[:, fresh]], axis=1)
        self._converted = np.concatenate([self._converted, np.ones(len(fresh), bool)])
        self.rank = np.full(self.nearest.shape, -1)
        self.order = np.full(len(self), -1)
        self.rank[ids], self.order[ids] = rank, place
        return ids[len(among) :]

    def planes(self, triangles: IndexArray) -> BigIntArray:
        """The planes of triangles of input vertices, positive in front."""
        a, b, c = (self.integers(corner)[:3] for corner in triangles.T)
        return _plane(cross(b - a, c - a), a)

    def walls(self, axis: IndexArray, a: IndexArray, b: IndexArray) -> BigIntArray:
        """The planes that hold the edges ab of input vertices and run along `axis`."""
        start, end = self.integers(a)[:3], self.integers(b)[:3]
        return _plane(cross(end - start, np.eye(3, dtype=int)[:, axis].astype(object)), start)

    def heights(self, planes: BigIntArray, ids: IndexArray) -> BigIntArray:
        """Positive for a point in front of its plane, zero on it."""
        return (planes * self.integers(ids)).sum(axis=0)

    def pierce(self, a: IndexArray, b: IndexArray, planes: BigIntArray) -> BigIntArray:
        """Where the edges ab pass through the planes."""
        at_a, at_b = self.heights(planes, a), self.heights(planes, b)
        return np.abs(at_b) * self.integers(a) + np.abs(at_a) * self.integers(b)

    def directions(
        self, axis: IndexArray, a: IndexArray, b: IndexArray
    ) -> tuple[BigIntArray, BigIntArray]:
        """A positive multiple of b - a, seen along `axis`."""
        (ax, ay, aw), (bx, by, bw) = self.seen_along(axis, a), self.seen_along(axis, b)
        return bx * aw - ax * bw, by * aw - ay * bw

    def seen_along(self, axis: IndexArray, ids: IndexArray) -> BigIntArray:
        """(3, k) exact homogeneous coordinates in the view along `axis`."""
        rows = np.stack([*plane_axes(axis), np.full(len(ids), 3)])
        return np.take_along_axis(self.integers(ids), rows, axis=0)

    def turn(self, axis: IndexArray, a: IndexArray, b: IndexArray, c: IndexArray) -> SignArray:
        """+1 where abc runs anticlockwise, seen from the positive end of its row's axis."""
        result = np.zeros(len(a), np.int8)
        distinct = np.flatnonzero((a != b) & (a != c) & (b != c))
        for part in chunks(len(distinct)):
            rows = distinct[part]
            ids = np.stack([a[rows], b[rows], c[rows]])
            u, v = plane_axes(axis[rows])
            x, y = self.nearest.take(3 * ids + u), self.nearest.take(3 * ids + v)
            area, error = estimate_turn(x, y)
            result[rows] = signs(area)
            unsure = np.flatnonzero(abs(area) <= error)
            ids, rows = ids[:, unsure], rows[unsure]
            level = np.zeros(len(rows), bool)  # in line along an axis, as their ranks show
            for along in (u[unsure], v[unsure]):
                rank = self.rank.take(3 * ids + along)
                level |= (rank[0] >= 0) & (rank[0] == rank[1]) & (rank[0] == rank[2])
            result[rows[level]] = 0
            ids, rows = ids[:, ~level], rows[~level]
            if len(rows):
                p, q, r = (self.seen_along(axis[rows], corner) for corner in ids)
                result[rows] = signs((cross(p, q) * r).sum(axis=0))
        return result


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


def meet(first: BigIntArray, second: BigIntArray, third: BigIntArray) -> BigIntArray:
    """The point that three planes share."""
    across = cross(first[:3], second[:3])
    moment = second[3] * first[:3] - first[3] * second[:3]
    w = (across * third[:3]).sum(axis=0)
    point = np.concatenate([cross(moment, third[:3]) - third[3] * across, w[None]])
    return np.where(w < 0, -point, point)


def _plane(normal: BigIntArray, through: BigIntArray) -> BigIntArray:
    return np.concatenate([normal, -(normal * through).sum(axis=0)[None]])
