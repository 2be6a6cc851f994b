"""A tree of oriented boxes, for long slanted slivers and large fans, whose upright boxes all meet."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._compiled import compiled
from .._mesh.topology import edge_keys
from ..arrays import FloatArray, IndexArray, Mask, arange, chunks, dot, full, lengths, no_indices
from .box_tree import Pairs, median_order, meeting_leaves

LEAST_SPOKES = 32  # elements at a point, for them to be kept together as a fan
# Each box grows by this share of its reach from the origin. Its frame, its extents and the test
# below are each good to a few roundoffs of that, and a constructed point to one.
_SLACK = 2.0**-42
_FEW = 512  # boxes, for which a pass over all elements each is quicker than a tree of those
_ASKEW = np.array([0.61, 0.53, 0.59])


@dataclass(frozen=True)
class _OrientedBoxes:
    numbers: FloatArray  # (15, k): the centre, three unit axes, and the half sizes along those
    hub: IndexArray  # a hub that all its elements share, or -1

    def __len__(self) -> int:
        return len(self.hub)

    def __getitem__(self, rows: IndexArray) -> "_OrientedBoxes":
        return _OrientedBoxes(self.numbers.take(rows, axis=1), self.hub.take(rows))

    def meet(self, other: "_OrientedBoxes") -> Mask:
        """False if an axis of either box parts them, or the one square to both their longest."""
        a, b = self.numbers[3:12].reshape(3, 3, -1), other.numbers[3:12].reshape(3, 3, -1)
        half_a, half_b, gap = (
            self.numbers[12:],
            other.numbers[12:],
            other.numbers[:3] - self.numbers[:3],
        )
        cosine = np.einsum("ikn,jkn->ijn", a, b)
        size = abs(cosine)
        along_a, along_b = np.einsum("ikn,kn->in", a, gap), np.einsum("ikn,kn->in", b, gap)
        met = (abs(along_a) <= half_a + np.einsum("ijn,jn->in", size, half_b)).all(axis=0)
        met &= (abs(along_b) <= half_b + np.einsum("ijn,in->jn", size, half_a)).all(axis=0)
        across = along_a[1] * cosine[0, 2] - along_a[0] * cosine[1, 2]
        reach = (
            half_a[0] * size[1, 2]
            + half_a[1] * size[0, 2]
            + half_b[0] * size[2, 1]
            + half_b[1] * size[2, 0]
        )
        met &= abs(across) <= reach + _SLACK * (half_a[2] + half_b[2] + abs(gap).sum(axis=0))
        return met & ((self.hub != other.hub) | (self.hub < 0))


def near_slivers(points: FloatArray, few: IndexArray, triangles: IndexArray) -> Mask:
    """The triangles that may meet one of a `few` others."""
    return _near_oriented(points, few, _places(points, few, full(len(few), -1)), triangles)


@compiled
def _near_oriented(
    points: FloatArray, few: IndexArray, places: FloatArray, elements: IndexArray
) -> Mask:
    """Leaves out some or all of those that lie wholly beyond one side of each one's oriented box."""
    if len(few) > _FEW:
        return np.ones(len(elements), bool)
    boxes, near = _fit(points[few], full(len(few), -1)), np.zeros(len(elements), bool)
    columns, corners = np.ascontiguousarray(points.T), np.ascontiguousarray(elements.T)
    slack = _SLACK * abs(points).max()
    for centre, *axes, half in boxes.numbers.T.reshape(-1, 5, 3):
        beyond = np.zeros(len(points), np.uint8)
        for axis, size in zip(axes, half + slack, strict=True):
            along = axis @ columns - axis @ centre
            beyond = (
                beyond << 2 | (along > size).view(np.uint8) << 1 | (along < -size).view(np.uint8)
            )
        near |= np.bitwise_and.reduce(beyond.take(corners)) == 0
    return near


def meeting_slivers(points: FloatArray, elements: IndexArray, hubs: Mask) -> Iterator[Pairs]:
    """Pairs of elements that may meet, but for some that share one of the points `hubs`."""
    spokes = np.bincount(elements.reshape(-1), minlength=len(points))
    slot = spokes[elements].argmax(axis=1)
    hub = elements[arange(len(elements)), slot]
    hub = np.where(spokes[hub] > LEAST_SPOKES, hub, -1)
    # Two spokes that meet beyond their hub do so at the far side of one, so far sides stand in.
    doubtful = np.flatnonzero((hub >= 0) & ~hubs[hub])
    far_sides = elements[doubtful]
    far_sides[arange(len(doubtful)), slot[doubtful]] = elements[doubtful, slot[doubtful] - 1]
    count, owner = len(elements), np.concatenate([arange(len(elements)), doubtful])
    within_fans = [no_indices()]
    for a, b in _meeting(
        points, np.concatenate([elements, far_sides]), np.append(hub, 0 * doubtful - 1)
    ):
        real, a, b = np.maximum(a, b) < count, owner[a], owner[b]
        yield a[real], b[real]
        kin = ~real & (hub[a] == hub[b]) & (a != b)
        within_fans.append(edge_keys(a[kin], b[kin], count))
    keys = np.unique(np.concatenate(within_fans))
    for part in chunks(len(keys)):
        yield keys[part] // count, keys[part] % count


def _meeting(points: FloatArray, elements: IndexArray, hub: IndexArray) -> Iterator[Pairs]:
    return _oriented_pairs(points, elements, hub, _places(points, elements, hub))


@compiled
def _oriented_pairs(
    points: FloatArray, elements: IndexArray, hub: IndexArray, places: FloatArray
) -> Iterator[Pairs]:
    """Pairs whose oriented boxes meet, and that do not have the same hub."""
    order = median_order(places)
    corners, hub = points[elements[order]], hub[order]
    levels = []
    while len(hub) > 1:
        if len(hub) % 2:  # a second copy of the last, which is left out below
            corners, hub = np.concatenate([corners, corners[-1:]]), np.append(hub, hub[-1])
        levels.append(_fit(corners, hub))
        corners = corners.reshape(len(hub) // 2, -1, 3)
        hub = np.where(hub[::2] == hub[1::2], hub[::2], -1)
    levels.append(_fit(corners, hub))
    for depth, level in enumerate(levels):
        level.numbers[12:, -(-len(order) >> depth) :] = np.nan
    for a, b in meeting_leaves(levels):
        yield order[a], order[b]


def _places(points: FloatArray, elements: IndexArray, hub: IndexArray) -> FloatArray:
    """Coordinates in which slivers are close if both their ends are, and each fan is far from all."""
    corners = points[elements]
    longest = lengths(np.roll(corners, -1, axis=1) - corners).argmax(axis=1)
    each = arange(len(elements))
    a, b = corners[each, longest], corners[each, (longest + 1) % elements.shape[1]]
    half = np.where(dot(b - a, _ASKEW)[:, None] < 0, a - b, b - a) / 2
    size = np.ptp(points, axis=0).max()
    fan = np.where(hub[:, None] < 0, 0, 64 * (points[hub] - points.min(axis=0) + size))
    return np.hstack([(a + b) / 2, half, fan])


def _fit(corners: FloatArray, hub: IndexArray) -> _OrientedBoxes:
    """A box along the principal axes of each row of points, the longest last."""
    mean = corners.mean(axis=1)
    offset = corners - mean[:, None]
    axes = np.linalg.eigh(offset.transpose(0, 2, 1) @ offset)[1].transpose(0, 2, 1)
    along = axes @ offset.transpose(0, 2, 1)
    low, high = along.min(axis=2), along.max(axis=2)
    centre = mean + np.einsum("ni,nik->nk", (low + high) / 2, axes)
    half = (high - low) / 2 + _SLACK * (lengths(centre) + lengths(high - low))[:, None]
    return _OrientedBoxes(
        np.ascontiguousarray(np.hstack([centre, axes.reshape(-1, 9), half]).T), hub
    )
