"""A mesh's vertices and the points that are constructed from them, with exact tests on all.

Every construction starts from input vertices, never from constructed points, which bounds the length of
the integers. A plane is three vertices; or two and then `~axis`, for the plane through them along that.
"""

from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IndexArray, SignArray, arange, group_rows
from .rationals import Rationals


class Points:
    """The vertices keep their indices, and the constructed points follow.

    Attributes:
        nearest: (n, 3) the nearest float64 to each coordinate.
        rank: (n, 3) each coordinate's exact rank along its axis, from 1; 0 but for the points that
            were last added, and those that they were added among.
        order: (n,) their exact rank by x, then y, then z. It is monotonic along any line.
    """

    def __init__(self, vertices: FloatArray) -> None:
        self._vertices = self.nearest = vertices
        self.rank, self.order = (
            np.zeros(vertices.shape, np.int64),
            np.zeros(len(vertices), np.int64),
        )

    def __len__(self) -> int:
        return len(self.nearest)

    @cached_property
    def exact(self) -> Rationals:
        return Rationals(self._vertices)

    def add_piercings(
        self, a: IndexArray, b: IndexArray, planes: IndexArray, among: IndexArray
    ) -> IndexArray:
        """The ids of the points at which the edges ab pass through the planes."""
        return self._add(self.exact.add_piercings(a, b, planes), among)

    def add_meetings(self, planes: IndexArray, among: IndexArray) -> IndexArray:
        """The ids of the points that three planes (k, 3, 3) share."""
        return self._add(self.exact.add_meetings(planes), among)

    def _add(self, rounded: FloatArray, among: IndexArray) -> IndexArray:
        """One that equals another, or one of `among`, shares its id. Ranks all of these anew."""
        ids = np.concatenate([among, len(self) + arange(len(rounded))])
        nearest = np.concatenate([self.nearest[among], rounded])
        rank = self.exact.ranks(ids, nearest)
        first, place = group_rows(*rank.T)
        fresh = first[first >= len(among)]
        self.exact.keep(len(self), ids[fresh])
        ids[fresh] = len(self) + arange(len(fresh))
        ids = ids[first[place]]
        self.nearest = np.concatenate([self.nearest, nearest[fresh]])
        self.rank, self.order = (
            np.zeros(self.nearest.shape, np.int64),
            np.zeros(len(self), np.int64),
        )
        self.rank[ids], self.order[ids] = rank + 1, place + 1
        return ids[len(among) :]

    def turn(self, axis: IndexArray, a: IndexArray, b: IndexArray, c: IndexArray) -> SignArray:
        """+1 where abc runs anticlockwise, seen from the positive end of its row's axis."""
        return self.exact.turn(self.nearest, self.rank, axis, a, b, c)

    def side(self, planes: IndexArray, ids: IndexArray) -> SignArray:
        """+1 for a point in front of its plane, 0 for one on it."""
        return self.exact.side(planes, ids)

    def lines_by_angle(self, group: IndexArray, axis: IndexArray, ends: IndexArray) -> IndexArray:
        """For lines (k, 2) between ranked points, each seen along its axis: the order of their half-edges.

        Those of a group leave one point. They go anticlockwise from just past straight down.
        """
        return self.exact.lines_by_angle(self.nearest, self.rank, group, axis, ends)

    def normals_by_angle(
        self, group: IndexArray, axis: IndexArray, planes: IndexArray, ways: SignArray
    ) -> IndexArray:
        """The same for the planes' normals, whose two coordinates in the view are times `ways` (k, 2)."""
        return self.exact.normals_by_angle(group, axis, planes, ways)
