"""Vertices that only an old polygon's diagonal made, and that an edge between its pieces still holds.

A face with a hole in it needs two pieces. The edges between them are slid on to true corners.
"""

import numpy as np

from ....kernel.arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cumsum,
    dot,
    next_in_run,
    run_heads,
)
from .triangle_merging import is_straight


def slide_bridges(
    vertices: FloatArray,
    sizes: IndexArray,
    corners: IndexArray,
    vertex: IndexArray,
    spare: Mask,
    family: IndexArray,
) -> tuple[IndexArray, IndexArray]:
    """New sizes and corners. `vertex` and `spare` go by the result's corners, `family` by its triangles."""
    owner, own = np.repeat(arange(len(sizes)), sizes), vertex[corners]
    rows = np.flatnonzero(((np.bincount(own) == 3) & (np.bincount(own, spare[corners]) == 3))[own])
    if not len(rows):
        return sizes, corners
    following = next_in_run(run_heads(owner))
    previous = np.argsort(following)
    straight = rows[is_straight(vertices, own[previous[rows]], own[rows], own[following[rows]])]
    starts = cumsum(sizes) - sizes
    loops = {
        x: corners[starts[x] : starts[x] + sizes[x]].tolist()
        for x in np.unique(owner[rows]).tolist()
    }
    users: dict[int, list[int]] = {}
    for point, polygon in zip(own[rows].tolist(), owner[rows].tolist(), strict=True):
        users.setdefault(point, []).append(polygon)
    bridged: set[int] = set()  # an edge has slid on to these, so they have a fourth polygon
    for point, wall in zip(own[straight].tolist(), owner[straight].tolist(), strict=True):
        pieces = [loops[x] for x in users[point] if x != wall]
        kin = len(pieces) == 2 and family[pieces[0][0] // 3] == family[pieces[1][0] // 3]
        ways = (pieces, pieces[::-1]) if kin and len(loops[wall]) > 3 else ()
        for giver, taker in ways if point not in bridged else ():
            if (end := _slid(vertices, vertex, point, giver, taker)) is not None:
                loops[wall][:] = [x for x in loops[wall] if vertex[x] != point]
                bridged.add(end)
                break
    new = sizes.copy()
    new[list(loops)] = [len(loop) for loop in loops.values()]
    changed = np.isin(owner, list(loops))
    result = np.empty(new.sum(), Index)
    within = np.isin(np.repeat(arange(len(new)), new), list(loops))
    result[~within], result[within] = (
        corners[~changed],
        [x for loop in loops.values() for x in loop],
    )
    return new, result


def _slid(
    vertices: FloatArray, vertex: IndexArray, point: int, giver: list[int], taker: list[int]
) -> int | None:
    """The giver's ear at the point goes to the taker, if it is one. Returns the vertex slid to."""
    ours, theirs = vertex[giver].tolist(), vertex[taker].tolist()
    if len(ours) < 4 or point not in ours or point not in theirs:
        return None
    here, there = ours.index(point), theirs.index(point)
    ear = [(here + step) % len(ours) for step in (-1, 0, 1)]
    beside = {theirs[there - 1], theirs[(there + 1) % len(theirs)]}
    ends = [x for x in ear[::2] if ours[x] not in theirs]
    if len(ends) != 1 or not beside & {ours[ear[0]], ours[ear[2]]}:
        return None
    points = vertices[ours] - vertices[point]
    normal, triangle = np.cross(points, np.roll(points, -1, axis=0)).sum(axis=0), points[ear]
    along = np.roll(triangle, -1, axis=0) - triangle
    left = dot(np.cross(along, np.delete(points, ear, axis=0)[:, None] - triangle), normal) >= 0
    if dot(np.cross(along[0], along[1]), normal) <= 0 or left.all(axis=1).any():
        return None
    taker[there] = giver[ends[0]]
    del giver[here]
    return int(ours[ends[0]])
