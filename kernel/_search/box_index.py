"""Elements, ready to be searched by their boxes."""

from collections.abc import Iterator
from functools import cached_property, reduce

import numpy as np

from .._compiled import compiled
from ..arrays import FloatArray, Index, IndexArray, Mask, no_indices
from .box_tree import BoxTree, Pairs, meeting_leaves, pack

_FEW_PAIRS = 400_000  # of boxes: comparing them all is quicker than making a tree


@compiled
class BoxIndex:
    """Elements, and which of their boxes meet others, exactly. Pairs come in batches, in no order."""

    def __init__(self, points: FloatArray, elements: IndexArray) -> None:
        self._own = points, elements

    @cached_property
    def _tree(self) -> BoxTree:
        return BoxTree(*self._own)

    def overlaps(self, points: FloatArray, others: IndexArray) -> Iterator[Pairs]:
        if len(self._own[1]) * len(others) <= _FEW_PAIRS:
            yield _all_pairs(*self._own, points, others)
            return
        for found in self._tree.query(pack(*self._tree.ranked(points, others))):
            yield self._exact(*found, points, others)

    def own_overlaps(self) -> Iterator[Pairs]:
        """Each pair once. Among very many, a few may only come close."""
        if len(self._own[1]) ** 2 <= _FEW_PAIRS:
            a, b = _all_pairs(*self._own, *self._own)
            yield a[a < b], b[a < b]
            return
        for a, b in meeting_leaves(self._tree.levels):
            yield self._tree.order[a], self._tree.order[b]

    def near(self, points: FloatArray, others: IndexArray) -> Mask:
        """Those of the others that meet any."""
        near = np.zeros(len(others), bool)
        if len(self._own[1]) * len(others) <= _FEW_PAIRS:
            near[_all_pairs(*self._own, points, others)[1]] = True
            return near
        rows = _within_box(self._own[0][self._own[1].reshape(-1)], points, others)
        found, others = np.zeros(len(rows), bool), others[rows]
        for pair in self._tree.query(pack(*self._tree.ranked(points, others)), found):
            found[self._exact(*pair, points, others)[1]] = True
        near[rows[found]] = True
        return near

    def crowding(self, sample: int) -> float:
        """How many boxes each meets, on average over so many."""
        if len(self._own[1]) ** 2 <= _FEW_PAIRS:
            return 0.0
        some = self._tree.levels[0][np.linspace(0, len(self._own[1]) - 1, sample).astype(Index)]
        return sum(len(found) for found, _ in self._tree.query(some)) / sample

    def _exact(
        self, own: IndexArray, other: IndexArray, points: FloatArray, others: IndexArray
    ) -> Pairs:
        if self._tree.is_exact:
            return own, other
        a, b = self._own[0][self._own[1][own].T], points[others[other].T]
        met = ((a.min(axis=0) <= b.max(axis=0)) & (b.min(axis=0) <= a.max(axis=0))).all(axis=1)
        return own[met], other[met]


def _within_box(points: FloatArray, other_points: FloatArray, others: IndexArray) -> IndexArray:
    """Those of `others` that are not wholly beyond one side of the box around the points."""
    beyond = np.zeros(len(other_points), np.uint8)
    for own, column in zip(points.T, other_points.T, strict=True):
        beyond = beyond << 2 | (column < own.min()).view(np.uint8) << 1 | (column > own.max())
    return np.flatnonzero(reduce(np.bitwise_and, beyond.take(others).T) == 0)


def _all_pairs(
    points: FloatArray, elements: IndexArray, other_points: FloatArray, others: IndexArray
) -> Pairs:
    if not (len(elements) and len(others)):
        return no_indices(), no_indices()
    if len(elements) > len(others):  # numpy is quick along the last axis
        return _all_pairs(other_points, others, points, elements)[::-1]
    one, other = points.take(elements.T, axis=0), other_points.take(others.T, axis=0)
    corners = (ends.T.copy() for x in (one, other) for ends in (x.min(axis=0), x.max(axis=0)))
    meet = np.ones((len(elements), len(others)), bool)
    for low, high, other_low, other_high in zip(*corners, strict=True):
        meet &= (low[:, None] <= other_high) & (high[:, None] >= other_low)
    a, b = np.divmod(np.flatnonzero(meet), len(others))
    return a, b
