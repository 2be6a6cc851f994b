"""Removing specks: short edges shrink to a point, and slivers hand their area to a neighbour."""

from dataclasses import replace

import numpy as np

from ..._mesh.graphs import components, disjoint_links
from ..._mesh.measures import heights, longest_sides, normals, side_lengths
from ..._mesh.topology import Edges, next_corner, next_corners
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    full,
    least_in_groups,
    lengths,
    mask_of,
    row_max,
    scattered,
    unit,
)
from ..draft import Draft
from ..settling.moves import better_diagonals
from ..settling.slides import slide_targets
from .checking import checked

_IN_LINE = 3e-3  # the sine of the angle by which such a corner falls short of a straight line
_UNSEEN = 5  # feature sizes


def without_short_edges(draft: Draft, size: float, spare: FloatArray, turn: int) -> Draft:
    """`spare` is how far each vertex may yet move, and is brought up to date. The way varies by `turn`."""
    vertices = draft.vertices
    thin = draft.triangles[_are_thin(draft, size)]
    a, b = thin.reshape(-1), next_corners(thin)
    length = lengths(vertices[a] - vertices[b])
    short = np.flatnonzero(length < size)
    if not len(short):
        return draft
    a, b = np.minimum(a, b)[short], np.maximum(a, b)[short]
    target = (
        _whole_clusters(vertices, a, b, size)
        if turn % 3 == 0
        else _pairs(len(vertices), a, b, turn)
    )
    way = lengths(vertices - vertices[target])
    return _merged(draft, target, way, size, spare)


def without_middle_vertices(draft: Draft, size: float, spare: FloatArray) -> Draft:
    """The apex of a sliver slides to an end of it, however far, where the surface is straight that way."""
    thin = draft.triangles[_are_thin(draft, size)]
    side = longest_sides(draft.vertices, thin)[:, None]
    apex, start, end = np.take_along_axis(thin, (side + np.array([2, 0, 1])) % 3, axis=1).T
    apex, ends = np.tile(apex, 2), np.concatenate([start, end])
    able = spare[apex] >= size
    if not able.any():
        return draft
    allowed = full(len(spare), size)
    return _merged(
        draft, slide_targets(draft, allowed, (apex[able], ends[able])), allowed, size, spare
    )


def _merged(
    draft: Draft, target: IndexArray, way: FloatArray, size: float, spare: FloatArray
) -> Draft:
    """`way` is how far each vertex's going to its target moves the surface."""
    target = np.where(way <= spare, target, arange(len(target)))
    stays = np.unique(target[target != arange(len(target))])
    if not len(stays):
        return draft
    anchors = mask_of(len(target), stays)
    pinched = _pinched(draft, anchors[target])

    def merged(chosen: Mask) -> Mask:
        return mask_of(len(target), stays[chosen])[target] & (target != arange(len(target)))

    def with_merges(chosen: Mask) -> tuple[Draft, Mask]:
        now = np.where(merged(chosen), target, arange(len(target)))
        trial = _without_thin_twins(draft.rewired(now[draft.triangles], 0.0), size)
        return trial, _pinched(trial, anchors) > np.bincount(now, pinched, len(now))

    result, chosen = checked(draft, stays, with_merges)
    gone = np.flatnonzero(merged(chosen))
    np.minimum.at(spare, target[gone], spare[gone] - way[gone])
    return result.marked(movement=max(draft.movement, (draft.drift + way)[gone].max(initial=0)))


def _whole_clusters(vertices: FloatArray, a: IndexArray, b: IndexArray, size: float) -> IndexArray:
    """Each vertex's target: the oldest of those that short edges join it to, if that is near."""
    cluster = components(len(vertices), a, b)
    target = least_in_groups(cluster)[cluster]
    return np.where(lengths(vertices - vertices[target]) < 2 * size, target, arange(len(vertices)))


def _pairs(count: int, a: IndexArray, b: IndexArray, turn: int) -> IndexArray:
    """The same for some edges that share no end. Mostly the older end stays, which may be the user's."""
    won = disjoint_links(a, b, scattered(a, b + turn))
    stays, goes = (b[won], a[won]) if turn % 3 == 2 else (a[won], b[won])
    target = arange(count)
    target[goes] = stays
    return target


def without_slivers(draft: Draft, size: float, free: Mask, turn: int) -> Draft:
    """Each sliver's long side is swapped for the other diagonal, where that leaves wider triangles."""
    vertices, triangles, thin = (
        draft.vertices,
        draft.triangles,
        np.flatnonzero(specks(draft, size, size)),
    )
    if not len(thin):
        return draft
    edges = draft.edges
    side = 3 * thin + longest_sides(vertices, triangles[thin])
    side = side[(edges.twin[side] >= 0) & free[edges.tail[side]] & free[edges.head[side]]]
    # An obtuse one may be wider than the surface may move, so its neighbour must lie in its plane.
    own, beyond = triangles[side // 3], triangles[edges.twin[side] // 3]
    apex = vertices[edges.head[next_corner(side)]]
    rise = abs(dot(apex - vertices[beyond[:, 0]], unit(normals(vertices, beyond))))
    side = side[(rise < size) | (heights(vertices, own) < size)]
    side, one, other, width = better_diagonals(vertices, edges, side, scattered(side + turn))
    sliver, neighbour, apex = side // 3, edges.twin[side] // 3, one[:, 2]
    if not len(side):
        return draft
    anchors = mask_of(len(vertices), apex)
    pinched = _pinched(draft, anchors)

    def with_flips(chosen: Mask) -> tuple[Draft, Mask]:
        flipped, source = triangles.copy(), draft.source.copy()
        flipped[sliver[chosen]], flipped[neighbour[chosen]] = one[chosen], other[chosen]
        source[sliver[chosen]] = source[neighbour[chosen]]
        error = float((np.minimum(width, size) + draft.drift[apex])[chosen].max())
        trial = _without_thin_twins(replace(draft, source=source).rewired(flipped, error), size)
        return trial, _pinched(trial, anchors) > pinched

    return checked(draft, apex, with_flips)[0]


def specks(draft: Draft, size: float, width: float) -> Mask:
    """Rough triangles that are under the width, or whose corners are all but in line.

    Volume meshers take those for one edge. The user's count only if they are so narrow that nobody
    sees their area go to a neighbour.
    """
    height = heights(draft.vertices, draft.triangles)
    rows = np.flatnonzero(
        ((height < _UNSEEN * size) | (draft.source < 0)) & draft.touching(draft.rough)
    )
    shortest = -row_max(-side_lengths(draft.vertices, draft.triangles.take(rows, axis=0)))
    return mask_of(len(draft), rows[(height[rows] < width) | (height[rows] < _IN_LINE * shortest)])


def _are_thin(draft: Draft, size: float) -> Mask:
    return (heights(draft.vertices, draft.triangles) < size) & draft.touching(draft.rough)


def _pinched(draft: Draft, at: Mask) -> IndexArray:
    """At these vertices, how many faces their edges have beyond two. A new pinch would pierce a thin wall."""
    edges = Edges.of_triangles(draft.triangles[draft.touching(at)])
    crowded = np.flatnonzero(edges.uses > 2)
    ends = np.concatenate([edges.tail[edges.first[crowded]], edges.head[edges.first[crowded]]])
    return np.bincount(ends, np.tile(edges.uses[crowded] - 2, 2), len(draft.vertices))


def _without_thin_twins(draft: Draft, size: float) -> Draft:
    """Specks that have come to lie back to back go. A wider pair is a wall, and must not vanish."""
    twins = draft.surface.triangles_in(draft.surface.weight == 0)
    if not twins.any():
        return draft
    return draft.only(~(twins & (heights(draft.vertices, draft.triangles) < size)))
