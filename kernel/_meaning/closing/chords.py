"""Chords across openings. One between two loops joins them, and one within a loop divides it."""

import numpy as np

from ...arrays import FloatArray, Index, IndexArray, arange
from .rims import Rims


class Loops:
    """Rims as linked rows. A chord adds rows both ways, so the loops still balance the same edges."""

    def __init__(self, rims: Rims) -> None:
        self._rims = rims
        self._following: list[int] = rims.following.tolist()
        self._previous: list[int] = rims.previous.tolist()
        self._point: list[int] = rims.point.tolist()
        self._loop: list[int] = rims.loop.tolist()
        self._like = list(range(len(rims.loop)))  # the given row that each takes after
        self._smooth = [False] * len(rims.loop)  # whether it is a chord that the cap runs on across
        self._new: list[FloatArray] = []
        self._count = len(rims)
        self._joined: set[frozenset[int]] = set()
        self.used: set[int] = set()  # corners at which a chord ends

    def together(self, one: int, other: int) -> bool:
        return self._loop[one] == self._loop[other]

    def joined(self, loop: int, other: int) -> bool:
        """Whether a chord runs between two of the given loops."""
        return frozenset((loop, other)) in self._joined

    def neighbours(self, one: int, other: int) -> bool:
        return other in (self._following[one], self._previous[one])

    def add_chord(self, one: int, other: int, crease: FloatArray | None = None) -> list[list[int]]:
        """Between the corners of two rows; a `crease` through those points. Gives each way's rows."""
        start = len(self._rims.vertices) + len(self._new)
        self._new += [] if crease is None else list(crease)
        way = [self._point[one], *range(start, start + len(() if crease is None else crease))]
        way.append(self._point[other])
        before = self._previous[one], self._previous[other]
        together = self.together(one, other)
        ways: list[list[int]] = []
        for last, points, onward in ((before[0], way, other), (before[1], way[::-1], one)):
            ways.append([])
            for point in points[: -1 if way[0] != way[-1] else 0]:
                ways[-1].append(len(self._point))
                self._point.append(point)
                self._like.append(self._like[last])
                self._loop.append(self._loop[last])
                self._smooth.append(crease is None)
                self._following.append(-1)
                self._previous.append(-1)
                self._link(last, last := ways[-1][-1])
            self._link(last, onward)
        self._joined.add(frozenset(int(self._rims.loop[self._like[x]]) for x in (one, other)))
        self.used |= {x for x in (one, other) if x < len(self._rims.loop)}
        self._renumber(one, other, divided=together)
        return ways

    def _link(self, row: int, following: int) -> None:
        self._following[row], self._previous[following] = following, row

    def _renumber(self, one: int, other: int, *, divided: bool) -> None:
        """Only the shorter of the two runs is walked to its end."""
        runs = [one], [other]
        while True:
            for side, run in enumerate(runs):
                row = self._following[run[-1]]
                if row in (one, other):
                    self._count += divided
                    number = self._count - 1 if divided else self._loop[row]
                    for member in run:
                        self._loop[member] = number
                    return
                runs[side].append(row)

    def as_rims(self) -> tuple[Rims, IndexArray, IndexArray]:
        """The loops now; each row's given row; and the rows of chords that are no creases."""
        rows: list[int] = []
        sizes, seen = [], [False] * len(self._point)
        for row in range(len(seen)):
            start = len(rows)
            while not seen[row]:
                seen[row] = True
                rows.append(row)
                row = self._following[row]
            if len(rows) - start < 3:  # there and back again
                del rows[start:]
            else:
                sizes.append(len(rows) - start)
        old, smooth = self._rims, np.take(self._smooth, rows)
        like, point = np.array([self._like, self._point], Index).take(rows, axis=1)
        rims = Rims(
            np.concatenate([old.vertices, np.reshape(self._new, (-1, 3))]),
            np.repeat(arange(len(sizes)), sizes),
            point,
            old.face[like],
            old.beyond[like] * ~smooth[:, None],
        )
        return rims, like, np.flatnonzero(smooth)
