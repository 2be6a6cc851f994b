"""Constrained triangulation of one polygon, by inserting points and flipping edges.

Orientation is exact, which makes the result valid. The circle test only improves shapes, so it
works on rounded points, and flips only when it is sure.
"""

from fractions import Fraction
from math import sqrt

import numpy as np

from .._compiled import compiled
from .._exact.points import Points
from .._exact.rationals import Rationals, turn_slack
from ..arrays import FloatArray, Index, IndexArray, arange, full, inverse_of, scattered, sort_rows

Edge = tuple[int, int]
_FRAME = np.array([[-1, 1, 0], [-1, -1, 1]])


def constrained_delaunay(
    points: Points, axis: int, outline: IndexArray, inner: IndexArray
) -> IndexArray:
    """Triangles on the left of the half-edges `outline` (k, 2), with the `inner` points too."""
    ids, local = np.unique(np.concatenate([outline.reshape(-1), inner]), return_inverse=True)
    x, y = (points.nearest[ids, (axis + step) % 3] for step in (1, 2))
    largest = max(abs(x).max(), abs(y).max())
    size = 8 * max(np.ptp(x), np.ptp(y), 1e-12 * largest, 1e-100)
    framed = np.hstack([[x, y], [[x[0]], [y[0]]] + size * _FRAME])
    slack, half_edges = float(turn_slack(largest + size)), local[: outline.size].reshape(-1, 2)
    found = _triangulated(
        points.exact, axis, ids, framed, slack, _insertion_order(x, y), half_edges
    )
    return ids[found[(found < len(ids)).all(axis=1)]]


def _insertion_order(x: FloatArray, y: FloatArray) -> IndexArray:
    """Scattered batches that double in size, so flips stay few; each in strips, so walks are short."""
    batch = np.frexp(scattered(arange(len(x))) * (len(x) / 2**32))[1].clip(0)
    strip = inverse_of(sort_rows(x)) * np.sqrt(2.0**batch) // (2 * len(x))
    return sort_rows(batch, strip, np.where(strip % 2, y, -y))


@compiled
def _triangulated(
    exact: Rationals,
    axis: int,
    ids: IndexArray,
    framed: FloatArray,
    slack: float,
    order: IndexArray,
    outline: IndexArray,
) -> IndexArray:
    """`framed` has the points' coordinates in the view, and then those of a triangle around them."""
    mesh, half_edges = (
        _Triangulation(exact, axis, ids, framed, slack),
        [(a, b) for a, b in outline.tolist()],
    )
    for point in order.tolist():
        mesh.insert(point)
    for a, b in half_edges:
        mesh.constrain(a, b)
    return np.array(mesh.left_of(half_edges), Index)


class _Triangulation:
    """Starts as one triangle around all the points; its corners come after them."""

    def __init__(
        self, exact: Rationals, axis: int, ids: IndexArray, framed: FloatArray, slack: float
    ) -> None:
        self._x: list[float] = framed[0].tolist()
        self._y: list[float] = framed[1].tolist()
        self._slack = slack
        self._exact = exact.seen_along(full(len(ids), axis), ids).T.tolist()
        for corner in framed.T[-3:].tolist():
            fx, fy = (Fraction(value) * exact.scale for value in corner)
            w = fx.denominator * fy.denominator
            self._exact.append([int(fx * w), int(fy * w), w])

        self._count = len(ids)
        self._apex: dict[Edge, int] = {}  # the third corner of the triangle left of each edge
        self._neighbour = [0] * (self._count + 3)  # the end of one edge from each point
        self._fixed: set[Edge] = set()
        self._last = self._count
        self._add(self._count, self._count + 1, self._count + 2)

    def insert(self, p: int) -> None:
        a, b, c, on_edge = self._locate(p)
        rim = [(b, c), (c, a)]
        if on_edge:
            d = self._apex.pop((b, a))
            del self._apex[a, b]
            rim += [(a, d), (d, b)]
        else:
            rim.append((a, b))
        for a, b in rim:
            self._add(a, b, p)
        while rim:
            a, b = rim.pop()
            if self._should_flip(a, b):
                d = self._flip(a, b)[1]
                rim += [(a, d), (d, b)]
        self._last = p

    def constrain(self, a: int, b: int) -> None:
        """Remove the edges that cross ab, and fill the gap on each side of it."""
        self._fixed |= {(a, b), (b, a)}
        if (a, b) in self._apex:
            return
        right, left = self._clear(a, b)
        doubtful = self._fill([a, *right, b]) + self._fill([b, *reversed(left), a])
        while doubtful:
            p, q = doubtful.pop()
            if (p, q) not in self._fixed and (p, q) in self._apex and self._should_flip(p, q):
                c, d = self._flip(p, q)
                doubtful += [(p, d), (d, q), (q, c), (c, p)]

    def left_of(self, half_edges: list[Edge]) -> list[tuple[int, int, int]]:
        """The triangles that can be reached from the half-edges without crossing one. Ends the work."""
        found, waiting = [], list(half_edges)
        while waiting:
            a, b = waiting.pop()
            if (a, b) in self._apex:
                c = self._apex.pop((a, b))
                del self._apex[b, c], self._apex[c, a]
                found.append((a, b, c))
                waiting += [edge for edge in ((c, b), (a, c)) if edge not in self._fixed]
        return found

    def _add(self, a: int, b: int, c: int) -> None:
        apex, neighbour = self._apex, self._neighbour
        apex[a, b], apex[b, c], apex[c, a] = c, a, b
        neighbour[a], neighbour[b], neighbour[c] = b, c, a

    def _flip(self, a: int, b: int) -> Edge:
        c, d = self._apex.pop((a, b)), self._apex.pop((b, a))
        self._add(a, d, c)
        self._add(b, c, d)
        return c, d

    def _locate(self, p: int) -> tuple[int, int, int, bool]:
        """A triangle abc that holds p, and whether p is on ab."""
        a, b = self._last, self._neighbour[self._last]
        behind = self._turn(a, b, p)
        if behind < 0:
            a, b, behind = b, a, 1
        coin = p
        while True:
            c = self._apex[a, b]
            right, left = self._turn(b, c, p), self._turn(c, a, p)
            if right < 0 and left < 0:  # a fixed choice could walk in circles
                coin = (coin * 1103515245 + 12345) & 0x7FFFFFFF
                right, left = (right, 1) if coin & 0x10000 else (1, left)
            if right < 0:
                a, behind = c, 1
            elif left < 0:
                b, behind = c, 1
            elif right == 0:
                return b, c, a, True
            elif left == 0:
                return c, a, b, True
            else:
                return a, b, c, behind == 0

    def _clear(self, a: int, b: int) -> tuple[list[int], list[int]]:
        """Remove the edges that cross ab, and return their ends on its right and on its left."""
        right, left = [self._neighbour[a]], [self._apex[a, self._neighbour[a]]]
        while not (self._turn(a, b, right[0]) < 0 < self._turn(a, b, left[0])):
            right, left = left, [self._apex[a, left[0]]]
        while True:
            del self._apex[right[-1], left[-1]]
            beyond = self._apex.pop((left[-1], right[-1]))
            if beyond == b:
                return right, left
            (left if self._turn(a, b, beyond) > 0 else right).append(beyond)

    def _fill(self, chain: list[int]) -> list[Edge]:
        """Span an anticlockwise chain, and return the new edges.

        All of it can be seen from the edge that closes it, so each convex corner can be cut off.
        """
        stack, made = chain[:2], []
        for point in chain[2:]:
            while len(stack) > 1 and self._turn(stack[-2], stack[-1], point) > 0:
                self._add(stack[-2], stack.pop(), point)
                made.append((stack[-1], point))
            stack.append(point)
        return made

    def _is_convex(self, a: int, b: int) -> bool:
        c, d = self._apex[a, b], self._apex[b, a]
        return self._turn(a, d, c) > 0 and self._turn(b, c, d) > 0

    def _should_flip(self, a: int, b: int) -> bool:
        """Each such flip lowers the rounded points' lifted surface, so flipping ends."""
        d = self._apex.get((b, a))
        if d is None:
            return False
        x, y, c = self._x, self._y, self._apex[a, b]
        dx, dy = x[d], y[d]
        ax, ay, bx, by, cx, cy = x[a] - dx, y[a] - dy, x[b] - dx, y[b] - dy, x[c] - dx, y[c] - dy
        aa, bb, cc = ax * ax + ay * ay, bx * bx + by * by, cx * cx + cy * cy
        inside = aa * (bx * cy - by * cx) + bb * (cx * ay - cy * ax) + cc * (ax * by - ay * bx)
        if inside <= 0:
            return False
        size = aa * sqrt(bb * cc) + bb * sqrt(cc * aa) + cc * sqrt(aa * bb)
        return inside > 1e-14 * size and self._is_convex(a, b)

    def _turn(self, a: int, b: int, c: int) -> int:
        x, y, slack = self._x, self._y, self._slack
        ux, uy, vx, vy = x[b] - x[a], y[b] - y[a], x[c] - x[a], y[c] - y[a]
        area = ux * vy - uy * vx
        if abs(area) <= slack * (abs(ux) + abs(uy) + abs(vx) + abs(vy) + slack):
            (ax, ay, aw), (bx, by, bw), (cx, cy, cw) = (
                self._exact[a],
                self._exact[b],
                self._exact[c],
            )
            area = ax * (by * cw - bw * cy) + ay * (bw * cx - bx * cw) + aw * (bx * cy - by * cx)
        return (area > 0) - (area < 0)
