"""Searches by bounding box. Their pairs come in an order that differs from run to run.

An element is a row of point indices: one for a point, two for a segment, three for a triangle.
"""

from collections.abc import Iterable, Iterator

import numpy as np

from .._compiled import compiled
from .._mesh.graphs import count_of
from ..arrays import FloatArray, IndexArray, Mask, arange, extents, full, lengths, sort_rows
from .box_index import BoxIndex
from .box_tree import Pairs, gather
from .sliver_tree import meeting_slivers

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
    index = BoxIndex(points, elements)
    if hubs is not None and len(elements) > 4 * _CROWDED and index.crowding(_SAMPLE) > _CROWDED:
        yield from meeting_slivers(points, elements, hubs)
    else:
        yield from index.own_overlaps()


def overlaps_between(
    points: FloatArray, elements: IndexArray, other_points: FloatArray, others: IndexArray
) -> Iterator[Pairs]:
    """Each pair of an element and one of `others` whose boxes meet, in batches of bounded size."""
    if len(elements) > len(others):
        return ((a, b) for b, a in BoxIndex(other_points, others).overlaps(points, elements))
    return BoxIndex(points, elements).overlaps(other_points, others)


def near_any(
    points: FloatArray, elements: IndexArray, other_points: FloatArray, others: IndexArray
) -> Mask:
    """Those of `others` whose boxes meet that of some element."""
    return BoxIndex(points, elements).near(other_points, others)


def in_order(batches: Iterable[Pairs]) -> Pairs:
    """All batches as one, sorted. What depends on the order must take them so."""
    a, b = gather(batches)
    order = sort_rows(a, b)
    return a[order], b[order]


def close_pairs(
    points: FloatArray, these: IndexArray, radius: FloatArray, others: IndexArray
) -> Pairs:
    """Pairs of one of `these` and a different one of `others` within the former's radius."""
    low, high = points[these] - radius[:, None], points[these] + radius[:, None]
    this, other = in_order(overlaps_between(*box_elements(low, high), points, others[:, None]))
    a, b = these[this], others[other]
    close = (a != b) & (lengths(points[a] - points[b]) <= radius[this])
    return a[close], b[close]


def boxed_in(
    points: FloatArray, elements: IndexArray, group: IndexArray, these: IndexArray
) -> Pairs:
    """Pairs of one of `these` groups of elements and another whose box holds its box."""
    low, high = group_boxes(points, elements, group)
    inner, outer = in_order(
        overlaps_between(*box_elements(low[these], high[these]), *box_elements(low, high))
    )
    inner = these[inner]
    held = (inner != outer) & ((low[outer] <= low[inner]) & (high[inner] <= high[outer])).all(
        axis=1
    )
    return inner[held], outer[held]


@compiled
def group_boxes(
    points: FloatArray, elements: IndexArray, group: IndexArray
) -> tuple[FloatArray, FloatArray]:
    """The least and greatest corner of the box around each group of elements."""
    of_point = full(len(points), -1)
    of_point[elements] = group[:, None]
    used = np.flatnonzero(of_point >= 0)
    row, corner = np.nonzero(of_point[elements] != group[:, None])  # points of two groups
    members = np.concatenate([used, elements[row, corner]])
    return extents(np.concatenate([of_point[used], group[row]]), count_of(group), points[members])


def box_elements(low: FloatArray, high: FloatArray) -> tuple[FloatArray, IndexArray]:
    """Points and elements for boxes that are given by their corners."""
    return np.concatenate([low, high]), arange(2 * len(low)).reshape(2, -1).T


def widened_boxes(
    points: FloatArray, elements: IndexArray, margin: FloatArray | float
) -> tuple[FloatArray, IndexArray]:
    """The same for the box around each element, with a margin on every side."""
    corners = points.take(elements.T, axis=0)
    return box_elements(corners.min(axis=0) - margin, corners.max(axis=0) + margin)
