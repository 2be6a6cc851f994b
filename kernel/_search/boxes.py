"""Searches by bounding box. Each may report pairs that only come close, and misses none.

An element is a row of point indices: one for a point, two for a segment, three for a triangle.
"""

from collections.abc import Iterator
from functools import reduce

import numpy as np

from .._mesh.graphs import count_of
from ..arrays import FloatArray, IndexArray, Mask, extents, lengths, no_indices
from .box_tree import BoxTree, Pairs, gather, meeting_leaves, pack
from .sliver_tree import meeting_slivers

_FEW_PAIRS = 400_000  # of boxes: comparing them all is quicker than making a tree
_SAMPLE = 64
_CROWDED = 100  # boxes that each one meets, on average, at which oriented boxes pay for themselves


def overlaps_within(
    points: FloatArray, elements: IndexArray, hubs: Mask | None = None
) -> Iterator[Pairs]:
    """Pairs of elements that may meet, once each, in batches of bounded size.

    With `hubs`, slivers and fans get oriented boxes, and pairs that share a hub may be left out.
    """
    if len(elements) < 2:
        return
    if len(elements) ** 2 <= _FEW_PAIRS:
        a, b = _all_pairs(points, elements, points, elements)
        yield a[a < b], b[a < b]
        return
    tree = BoxTree(points, elements)
    if hubs is not None and len(elements) > 4 * _CROWDED:
        sample = tree.levels[0][np.linspace(0, len(elements) - 1, _SAMPLE).astype(np.int64)]
        if sum(len(found) for found, _ in tree.query(sample)) > _CROWDED * _SAMPLE:
            yield from meeting_slivers(points, elements, hubs)
            return
    for a, b in meeting_leaves(tree.levels):
        yield tree.order[a], tree.order[b]


def overlaps_between(
    points: FloatArray, elements: IndexArray, other_points: FloatArray, others: IndexArray
) -> Iterator[Pairs]:
    """Each pair of an element and one of `others` whose boxes meet, in batches of bounded size."""
    if len(elements) * len(others) <= _FEW_PAIRS:
        yield _all_pairs(points, elements, other_points, others)
    elif len(elements) > len(others):
        for b, a in overlaps_between(other_points, others, points, elements):
            yield a, b
    else:
        tree = BoxTree(points, elements)
        yield from tree.query(pack(*tree.ranked(other_points, others)))


def near_any(
    points: FloatArray, elements: IndexArray, other_points: FloatArray, others: IndexArray
) -> Mask:
    """Those of `others` whose boxes meet that of some element."""
    near = np.zeros(len(others), bool)
    if len(elements) * len(others) <= _FEW_PAIRS:
        near[_all_pairs(points, elements, other_points, others)[1]] = True
    elif len(elements):
        rows = _within_box(points[elements.reshape(-1)], other_points, others)
        tree, found = BoxTree(points, elements), np.zeros(len(rows), bool)
        for _, other in tree.query(pack(*tree.ranked(other_points, others[rows])), found):
            found[other] = True
        near[rows[found]] = True
    return near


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
    one, other = points.take(elements.T, axis=0), other_points.take(others.T, axis=0)
    corners = (ends.T.copy() for x in (one, other) for ends in (x.min(axis=0), x.max(axis=0)))
    meet = np.ones((len(elements), len(others)), bool)
    for low, high, other_low, other_high in zip(*corners, strict=True):
        meet &= (low[:, None] <= other_high) & (high[:, None] >= other_low)
    a, b = np.divmod(np.flatnonzero(meet), len(others))
    return a, b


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


def box_elements(low: FloatArray, high: FloatArray) -> tuple[FloatArray, IndexArray]:
    """Points and elements for boxes that are given by their corners."""
    return np.concatenate([low, high]), np.arange(2 * len(low)).reshape(2, -1).T
