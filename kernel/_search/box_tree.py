"""A tree of boxes along the axes, and its descent a level at a time on arrays of pairs.

Coordinates are replaced by their ranks, 20 bits an axis, so that a box corner is one word and one
subtraction compares all three axes. Ranking keeps order, so no overlap is missed, at any scale;
with more values than ranks, a few pairs that only come close may be reported too.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, Self, TypeVar

import numpy as np

from ..arrays import CHUNK, FloatArray, Index, IndexArray, Mask, arange, chunks, full, no_indices

Pairs = tuple[IndexArray, IndexArray]

_BITS = 20
_SHIFTS = (0, _BITS + 1, 2 * _BITS + 2)
_FIELD = (1 << _BITS) - 1
_GUARDS = sum(1 << (shift + _BITS) for shift in _SHIFTS)


@dataclass(frozen=True)
class Boxes:
    low: IndexArray
    high: IndexArray  # with a guard bit set above each field

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, rows: IndexArray) -> "Boxes":
        return Boxes(self.low.take(rows), self.high.take(rows))

    def meet(self, other: "Boxes") -> Mask:
        """A field borrows from its guard exactly if one box ends before the other begins."""
        return ((self.high - other.low) & (other.high - self.low) & _GUARDS) == _GUARDS


class BoxTree:
    """Node i of a level holds nodes 2i and 2i + 1 of the level below; level 0 is the elements."""

    def __init__(self, points: FloatArray, elements: IndexArray) -> None:
        used = np.zeros(len(points), bool)
        used[elements] = True
        self._knots, self.is_exact = [], True
        for column in points.compress(used, axis=0).T:
            knots = np.unique(column)
            self._knots.append(knots[:: 2 * len(knots) // (_FIELD - 4) + 1])
            self.is_exact &= len(self._knots[-1]) == len(knots)
        self.order = median_order(points.take(elements.T, axis=0).sum(axis=0))
        low, high = self.ranked(points, elements[self.order])
        self.levels: list[Boxes] = []
        while len(low[0]) > 1 or not self.levels:
            if len(low[0]) % 2:  # an empty box, which meets nothing
                low = np.concatenate([low, full((3, 1), _FIELD, np.int32)], axis=1)
                high = np.concatenate([high, np.zeros((3, 1), np.int32)], axis=1)
            self.levels.append(pack(low, high))
            low, high = (
                np.minimum(low[:, ::2], low[:, 1::2]),
                np.maximum(high[:, ::2], high[:, 1::2]),
            )
        self.levels.append(pack(low, high))

    def query(self, boxes: Boxes, done: Mask | None = None) -> Iterator[Pairs]:
        """Pairs of an element and a box that meet. Boxes that the caller marks as `done` drop out."""
        waiting = Waiting(len(self.levels))
        inside = np.flatnonzero(boxes.meet(self.levels[-1]))
        waiting.put(len(self.levels) - 1, np.zeros(len(inside), Index), inside)
        for depth, node, query in waiting:
            if done is not None:
                node, query = node[~done[query]], query[~done[query]]
            if depth == 0:
                yield self.order[node], query
                continue
            box = boxes[query]
            for child in (2 * node, 2 * node + 1):
                met = np.flatnonzero(box.meet(self.levels[depth - 1][child]))
                waiting.put(depth - 1, child.take(met), query.take(met))

    def ranked(self, points: FloatArray, elements: IndexArray) -> Pairs:
        """The (3, k) low and high corners of elements' boxes, as ranks."""
        low, high = np.empty((2, 3, len(elements)), np.int32)
        corners = np.ascontiguousarray(elements.T)
        if corners.size < len(points):
            points, corners = points[corners.reshape(-1)], arange(corners.size)
            corners = corners.reshape(elements.shape[::-1])
        for axis, knots in enumerate(self._knots):
            place = np.searchsorted(knots, points[:, axis])
            on_knot = knots[np.minimum(place, len(knots) - 1)] == points[:, axis]
            rank = (2 * place + on_knot + 1).astype(np.int32).take(corners)
            low[axis], high[axis] = rank.min(axis=0), rank.max(axis=0)
        return low, high


class Waiting:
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


def pack(low: IndexArray, high: IndexArray) -> Boxes:
    def word(corner: IndexArray) -> IndexArray:
        x, y, z = corner.astype(Index)
        return x | y << _SHIFTS[1] | z << _SHIFTS[2]

    return Boxes(word(low), word(high) | _GUARDS)


def median_order(places: FloatArray) -> IndexArray:
    """An order in which each aligned block of 2^k elements is halved across its longest side."""
    centres = places.T - places.T[:, :1]
    centres = np.ascontiguousarray(centres / max(abs(centres).max(), 1e-300), np.float32)
    order = arange(len(places))
    size = 1 << (len(places) - 1).bit_length()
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
            block[:] = block.take(halves + arange(0, block.size, block.shape[1])[:, None])
        size //= 2
    return order


def gather(batches: Iterable[Pairs]) -> Pairs:
    """All batches as one."""
    a, b = zip((no_indices(), no_indices()), *batches, strict=True)
    return np.concatenate(a), np.concatenate(b)


def in_batches(batches: Iterable[Pairs], size: int = CHUNK) -> Iterator[Pairs]:
    """The same pairs, with small batches put together."""
    held, count = [], 0
    for batch in batches:
        held.append(batch)
        if (count := count + len(batch[0])) >= size:
            yield gather(held)
            held, count = [], 0
    if count:
        yield gather(held)


class Bounds(Protocol):
    def __len__(self) -> int: ...

    def __getitem__(self, rows: IndexArray) -> Self: ...

    def meet(self, other: Self) -> Mask: ...


B = TypeVar("B", bound=Bounds)


def meeting_leaves(levels: Sequence[B]) -> Iterator[Pairs]:
    """Each pair of level 0 that meets, once. Every level but the last has an even length."""
    waiting = Waiting(len(levels))
    for depth, bounds in enumerate(levels[:-1]):
        left = arange(0, len(bounds), 2)
        left = left[bounds[left].meet(bounds[left + 1])]
        waiting.put(depth, left, left + 1)
    for depth, a, b in waiting:
        if depth == 0:
            yield a, b
            continue
        below = levels[depth - 1]
        children_a = [(child, below[child]) for child in (2 * a, 2 * a + 1)]
        children_b = [(child, below[child]) for child in (2 * b, 2 * b + 1)]
        for child_a, bounds_a in children_a:
            for child_b, bounds_b in children_b:
                met = np.flatnonzero(bounds_a.meet(bounds_b))
                waiting.put(depth - 1, child_a.take(met), child_b.take(met))
