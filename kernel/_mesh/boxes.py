"""Which bounding boxes overlap: a box tree that is descended a level at a time on arrays.

An element is a row of point indices (one for a point, two for a segment, three for a triangle).
Coordinates are replaced by their ranks, 20 bits an axis, so that a box corner is one word and one
subtraction compares all three axes. Ranking keeps order, so no overlap is missed, at any scale;
a few pairs that only come close may be reported too.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from .._arrays import CHUNK, FloatArray, IndexArray, Mask, chunks, extents, lengths, no_indices
from .graphs import count_of

Pairs = tuple[IndexArray, IndexArray]

_BITS = 20
_SHIFTS = (0, _BITS + 1, 2 * _BITS + 2)
_FIELD = (1 << _BITS) - 1
_GUARDS = sum(1 << (shift + _BITS) for shift in _SHIFTS)


@dataclass(frozen=True)
class _Boxes:
    low: IndexArray
    high: IndexArray  # with a guard bit set above each field

    def __getitem__(self, rows: IndexArray) -> "_Boxes":
        return _Boxes(self.low.take(rows), self.high.take(rows))

    def meet(self, other: "_Boxes") -> Mask:
        """A field borrows from its guard exactly if one box ends before the other begins."""
        return ((self.high - other.low) & (other.high - self.low) & _GUARDS) == _GUARDS


class _Tree:
    """Node i of a level holds nodes 2i and 2i + 1 of the level below; level 0 is the elements."""

    def __init__(self, points: FloatArray, elements: IndexArray) -> None:
        used = np.zeros(len(points), bool)
        used[elements] = True
        self._knots = []
        for column in points[used].T:
            knots = np.unique(column)
            self._knots.append(knots[:: 2 * len(knots) // (_FIELD - 4) + 1])
        self.order = _median_order(points, elements)
        low, high = self.ranked(points, elements[self.order])
        self.levels: list[_Boxes] = []
        while len(low[0]) > 1 or not self.levels:
            if len(low[0]) % 2:  # an empty box, which meets nothing
                low = np.concatenate([low, np.full((3, 1), _FIELD, np.int32)], axis=1)
                high = np.concatenate([high, np.zeros((3, 1), np.int32)], axis=1)
            self.levels.append(_pack(low, high))
            low, high = (
                np.minimum(low[:, ::2], low[:, 1::2]),
                np.maximum(high[:, ::2], high[:, 1::2]),
            )
        self.levels.append(_pack(low, high))

    def ranked(self, points: FloatArray, elements: IndexArray) -> Pairs:
        """The (3, k) low and high corners of elements' boxes, as ranks."""
        low, high = np.empty((2, 3, len(elements)), np.int32)
        corners = np.ascontiguousarray(elements.T)
        if corners.size < len(points):
            points, corners = points[corners.reshape(-1)], np.arange(corners.size)
            corners = corners.reshape(elements.shape[::-1])
        for axis, knots in enumerate(self._knots):
            place = np.searchsorted(knots, points[:, axis])
            on_knot = knots[np.minimum(place, len(knots) - 1)] == points[:, axis]
            rank = (2 * place + on_knot + 1).astype(np.int32).take(corners)
            low[axis], high[axis] = rank.min(axis=0), rank.max(axis=0)
        return low, high


def overlaps_within(points: FloatArray, elements: IndexArray) -> Iterator[Pairs]:
    """Each pair of elements whose boxes meet, once, in batches of bounded size."""
    if len(elements) < 2:
        return
    tree = _Tree(points, elements)
    waiting = _Waiting(len(tree.levels))
    for depth, boxes in enumerate(tree.levels[:-1]):
        left = np.arange(0, len(boxes.low), 2)
        left = left[boxes[left].meet(boxes[left + 1])]
        waiting.put(depth, left, left + 1)
    for depth, a, b in waiting:
        if depth == 0:
            yield tree.order[a], tree.order[b]
            continue
        below = tree.levels[depth - 1]
        children_a = [(child, below[child]) for child in (2 * a, 2 * a + 1)]
        children_b = [(child, below[child]) for child in (2 * b, 2 * b + 1)]
        for child_a, box_a in children_a:
            for child_b, box_b in children_b:
                met = np.flatnonzero(box_a.meet(box_b))
                waiting.put(depth - 1, child_a.take(met), child_b.take(met))


def overlaps_between(
    points: FloatArray, elements: IndexArray, other_points: FloatArray, others: IndexArray
) -> Iterator[Pairs]:
    """Each pair of an element and one of `others` whose boxes meet, in batches of bounded size."""
    if len(elements) > len(others):
        for b, a in overlaps_between(other_points, others, points, elements):
            yield a, b
        return
    if not len(elements):
        return
    tree = _Tree(points, elements)
    queries = _pack(*tree.ranked(other_points, others))
    waiting = _Waiting(len(tree.levels))
    inside = np.flatnonzero(queries.meet(tree.levels[-1]))
    waiting.put(len(tree.levels) - 1, np.zeros(len(inside), np.int64), inside)
    for depth, node, query in waiting:
        if depth == 0:
            yield tree.order[node], query
            continue
        box = queries[query]
        for child in (2 * node, 2 * node + 1):
            met = np.flatnonzero(box.meet(tree.levels[depth - 1][child]))
            waiting.put(depth - 1, child.take(met), query.take(met))


def close_pairs(
    points: FloatArray, these: IndexArray, radius: FloatArray, others: IndexArray
) -> Pairs:
    """Pairs of one of `these` and a different one of `others` within the former's radius."""
    low, high = points[these] - radius[:, None], points[these] + radius[:, None]
    this, other = gather(overlaps_between(*box_elements(low, high), points, others[:, None]))
    a, b = these[this], others[other]
    close = (a != b) & (lengths(points[a] - points[b]) <= radius[this])
    return a[close], b[close]


def boxed_in(
    points: FloatArray, elements: IndexArray, group: IndexArray, these: IndexArray
) -> Pairs:
    """Pairs of one of `these` groups of elements and another whose box holds its box."""
    corners = np.repeat(group, elements.shape[1])
    low, high = extents(corners, count_of(group), points[elements.reshape(-1)])
    inner, outer = gather(
        overlaps_between(*box_elements(low[these], high[these]), *box_elements(low, high))
    )
    inner = these[inner]
    held = (inner != outer) & ((low[outer] <= low[inner]) & (high[inner] <= high[outer])).all(
        axis=1
    )
    return inner[held], outer[held]


def gather(batches: Iterable[Pairs]) -> Pairs:
    """All batches as one."""
    a, b = zip((no_indices(), no_indices()), *batches, strict=True)
    return np.concatenate(a), np.concatenate(b)


def box_elements(low: FloatArray, high: FloatArray) -> tuple[FloatArray, IndexArray]:
    """Points and elements for boxes that are given by their corners."""
    return np.concatenate([low, high]), np.arange(2 * len(low)).reshape(2, -1).T


class _Waiting:
    """Pairs to visit, by depth. Full batches go deepest first, which bounds the memory."""

    def __init__(self, depths: int) -> None:
        self._batches: list[list[Pairs]] = [[] for _ in range(depths)]
        self._counts = [0] * depths

    def put(self, depth: int, a: IndexArray, b: IndexArray) -> None:
        for part in chunks(len(a), 2 * CHUNK):
            self._batches[depth].append((a[part], b[part]))
        self._counts[depth] += len(a)

    def __iter__(self) -> Iterator[tuple[int, IndexArray, IndexArray]]:
        while occupied := [depth for depth, count in enumerate(self._counts) if count]:
            depth = next((d for d in occupied if self._counts[d] >= CHUNK), occupied[-1])
            taken, count = [], 0
            while self._batches[depth] and count < CHUNK:
                taken.append(self._batches[depth].pop())
                count += len(taken[-1][0])
            self._counts[depth] -= count
            yield depth, *gather(taken)


def _pack(low: IndexArray, high: IndexArray) -> _Boxes:
    def word(corner: IndexArray) -> IndexArray:
        x, y, z = corner.astype(np.int64)
        return x | y << _SHIFTS[1] | z << _SHIFTS[2]

    return _Boxes(word(low), word(high) | _GUARDS)


def _median_order(points: FloatArray, elements: IndexArray) -> IndexArray:
    """An order in which each aligned block of 2^k elements is halved across its longest side."""
    centres = np.ascontiguousarray(points.take(elements.T, axis=0).sum(axis=0).T)
    order = np.arange(len(elements))
    size = 1 << (len(elements) - 1).bit_length()
    while size > 2:
        whole = len(order) // size * size
        blocks = [order[:whole].reshape(-1, size)]
        if len(order) - whole > size // 2:
            blocks.append(order[whole:][None])
        for block in blocks:
            sample = centres.take(block[:, :: max(size // 16, 1)].T, axis=1)
            axis = (sample.max(axis=1) - sample.min(axis=1)).argmax(axis=0)
            key = centres.take(block + (axis * len(order))[:, None])
            halves = np.argpartition(key, size // 2 - 1, axis=1)
            block[:] = np.take_along_axis(block, halves, axis=1)
        size //= 2
    return order
