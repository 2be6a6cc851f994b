"""Fewer triangles for a closed surface: vertices slide onto their neighbours."""

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from ..arrays import FloatArray, Index, IndexArray, Mask, arange, extents, full, mask_of, scattered
from .topology import compact, has_repeats

_PASSES = 24  # each removes about a fifth of the vertices that can go
_TRIES = 3  # passes in which a vertex fails to go, after which it waits for a neighbour to change
_UPRIGHT = 0.5  # the cosine of the angle by which a triangle may turn
_SLENDEREST = 0.02  # a triangle's width over its length; thinner ones would slow every search
_SHORT = (
    1e-4  # the weight of a slide's length beside its error, so that flat parts get even triangles
)


def simplified(
    points: FloatArray, triangles: IndexArray, tolerance: FloatArray | float
) -> tuple[IndexArray, IndexArray]:
    """The points that stay, and triangles over those."""
    triangles = merges(points, triangles, np.broadcast_to(tolerance, len(points)))[triangles]
    return compact(len(points), triangles[~has_repeats(triangles)])


def merges(points: FloatArray, triangles: IndexArray, tolerance: FloatArray) -> IndexArray:
    """The point that each becomes. The triangles that are then left may cross each other slightly.

    Each point has a `tolerance`, by which the surface may move as it goes. One with none stays.
    """
    target = _slid(points, triangles, tolerance, _PASSES, _TRIES)
    while (target != (onward := target[target])).any():
        target = onward
    return target


@compiled
def _slid(
    points: FloatArray, triangles: IndexArray, tolerance: FloatArray, passes: int, attempts: int
) -> IndexArray:
    count, fresh = len(points), (tolerance > 0).astype(Index) * attempts
    error, tries, goes_to = np.zeros(len(triangles)), fresh.copy(), arange(count)
    for turn in range(passes):
        start = triangles.reshape(-1)
        corner = np.flatnonzero(tries[start] > 0)
        moving = _far_apart(count, triangles, corner, turn)
        corner = corner[moving[start[corner]]]
        if not len(corner):
            break
        face, at = corner // 3, start[corner]
        a, b = (triangles[face, (corner + k) % 3] for k in (1, 2))
        target, made, able = _slides(points, at, a, b, error[face], tolerance, turn)
        tries[moving] -= 1
        done = able[at]
        tries[a[done]] = fresh[a[done]]
        error[face[done]] = made[done]
        goes_to[able] = target[able]
        triangles = goes_to[triangles]
        proper = ~has_repeats(triangles)
        triangles, error = triangles[proper], error[proper]
    return goes_to


def _far_apart(count: int, triangles: IndexArray, corner: IndexArray, turn: int) -> Mask:
    """Many of the vertices at these corners, of which no two share a triangle."""
    a, b = triangles.reshape(-1)[corner], triangles[corner // 3, (corner + 1) % 3]
    rank, chosen = (
        scattered(arange(count) + turn * count) << 30 | arange(count),
        np.zeros(count, bool),
    )
    waiting = mask_of(count, a)
    for _ in range(3):
        live = np.flatnonzero(waiting[a] & waiting[b])
        a, b = a[live], b[live]
        won = waiting & ~mask_of(count, a[rank[b] < rank[a]])
        chosen |= won
        waiting &= ~won & ~mask_of(count, a[won[b]])
    return chosen


def _slides(
    points: FloatArray,
    at: IndexArray,
    a: IndexArray,
    b: IndexArray,
    error: FloatArray,
    tolerance: FloatArray,
    turn: int,
) -> tuple[IndexArray, FloatArray, Mask]:
    """For triangles (at, a, b): where each vertex would go, each triangle's error then, and which may."""
    count, here = len(points), columns_of(points, at)
    to_a, to_b = columns_of(points, a) - here, columns_of(points, b) - here
    normal = cross(to_a, to_b)
    was = np.maximum(np.sqrt(inner(normal, normal)), 1e-300)
    normal /= was
    slenderest = np.minimum(_SLENDEREST, was / _longest(to_a, to_b) / 2)
    # The sum of the squared distances from the faces' planes picks the neighbour.
    cost = _SHORT * inner(to_a, to_a)
    for i, j in ((0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)):
        moment = np.bincount(at, normal[i] * normal[j], count)[at]
        cost += moment * to_a[i] * to_a[j] * (1 + (i != j))
    cost *= 1 + scattered(a + turn * count) * 2.0**-31  # so that another is tried next time
    best = cost == extents(at, count, cost)[0][at]
    target = full(count, -1)
    np.maximum.at(target, at[best], a[best])

    step, stays = columns_of(points, target[at]) - here, (a != target[at]) & (b != target[at])
    to_a, to_b = to_a - step, to_b - step
    after = cross(to_a, to_b)
    size = np.sqrt(inner(after, after))
    spoilt = (inner(after, normal) <= _UPRIGHT * size) | (size < slenderest * _longest(to_a, to_b))
    # A triangle that goes leaves its place, and so its error, to the others.
    inherited = extents(at[~stays], count, error[~stays])[1][at]
    made = np.maximum(error, inherited) + abs(inner(after, step)) / np.maximum(size, 1e-300)
    able = (target >= 0) & ~mask_of(count, at[stays & (spoilt | (made > tolerance[at]))])
    return target, made, able & mask_of(count, at[stays])


def _longest(a: FloatArray, b: FloatArray) -> FloatArray:
    """The square of the longest side of each triangle that has these two."""
    return np.maximum(np.maximum(inner(a, a), inner(b, b)), np.maximum(inner(b - a, b - a), 1e-300))
