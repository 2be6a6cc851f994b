"""Triangles that span rims. A cap is given as rows of its rims, three to a triangle."""

import numpy as np

from ..._arrangement.polygons import Polygons, triangulate
from ..._compiled import compiled
from ..._exact.points import Points
from ..._exact.predicates import turn
from ..._mesh.loops import cheapest_triangulations, corner_triples
from ..._mesh.measures import in_plane
from ..._search.boxes import overlaps_within
from ...arrays import (
    Index,
    IndexArray,
    Mask,
    arange,
    chunks,
    cross_rows,
    cumsum,
    dot,
    full,
    group_rows,
    lengths,
    mask_of,
    no_indices,
    sort_rows,
    unit,
)
from .creases import find_creases
from .rims import Rims

_LARGEST_SEARCHED = 48  # corners; the search for the best cap grows with their cube
_SHAPE = 0.04  # the cost of squared sides beside that of area: enough to choose among equal areas
_FOLD = 0.05  # the cost of meeting a neighbour at a right angle, per squared length of the side
_CHORD_ENDS = 200  # evenly along a long loop, since all pairs of them are priced


def span(rims: Rims) -> IndexArray:
    """Cap each loop by itself."""
    passed_twice = np.flatnonzero(
        np.bincount(same := group_rows(rims.loop, rims.point)[1])[same] > 1
    )
    joined = mask_of(len(rims), rims.loop[passed_twice])
    long = (rims.sizes > _LARGEST_SEARCHED) | joined
    creases = find_creases(rims, np.flatnonzero(~rims.flat & ~joined))
    creased = mask_of(len(rims), np.array(list(creases), Index))
    spanned, caps = span_in_plane(
        rims, arange(len(rims)), (rims.sizes > 3) & rims.flat & ~creased & ~joined
    )
    spanned |= creased
    short = np.flatnonzero(~spanned & ~long)
    found = [caps, _span_least(rims, short[sort_rows(rims.sizes[short])], _SHAPE, _FOLD)]
    chords = creases | {
        loop: _shortcut(rims, loop, same) for loop in np.flatnonzero(~spanned & long).tolist()
    }
    halves = []
    for index, (i, j) in chords.items():
        rows = rims.rows(np.array([index]))
        for half in (rows[i : j + 1], np.concatenate([rows[j:], rows[: i + 1]])):
            half = half[:-1] if rims.point[rows[i]] == rims.point[rows[j]] else half
            halves += [half] * (len(half) > 2)
    if halves:
        rows, sizes = np.concatenate(halves), [len(half) for half in halves]
        loop, beyond = np.repeat(arange(len(halves)), sizes), rims.beyond[rows]
        last = cumsum(sizes) - 1
        beyond[
            last[rims.point[rims.following[rows[last]]] != rims.point[rows[last + 1 - sizes]]]
        ] = 0
        found.append(
            rows[span(Rims(rims.vertices, loop, rims.point[rows], rims.face[rows], beyond))]
        )
    return np.concatenate(found)


def span_in_plane(rims: Rims, outer: IndexArray, wanted: Mask) -> tuple[Mask, IndexArray]:
    """Cap the wanted rims that do not cross themselves, seen along the outer one's normal."""
    wanted = wanted & rims.normal.any(axis=1)[outer]
    rows = rims.rows(np.flatnonzero(wanted))
    if not len(rows):
        return wanted, no_indices(3)
    rows = rows[np.argsort(outer[rims.loop[rows]], kind="stable")]
    polygon = outer[rims.loop[rows]]
    offset = rims.vertices[rims.point[rows]] - rims.vertices[rims.point[rims.starts[polygon]]]
    seen = in_plane(offset, unit(rims.normal)[polygon])
    places = np.column_stack([seen, polygon * 8 * abs(seen).max()])
    local = np.empty(len(rims.loop), Index)
    local[rows] = arange(len(rows))
    tail, head = local[rows], local[rims.following[rows]]

    after = head[head]
    straight = turn(places, full(len(tail), 2), tail, head, after) == 0
    crossed = mask_of(
        len(rims),
        polygon[straight & (dot(places[head] - places, places[after] - places[head]) <= 0)],
    )
    for s, t in overlaps_within(places, np.stack([tail, head], axis=1)):
        apart = (polygon[s] == polygon[t]) & (head[s] != t) & (head[t] != s)
        s, t, along_z = s[apart], t[apart], full(apart.sum(), 2)
        meet = np.ones(len(s), bool)
        for one, other in ((s, t), (t, s)):
            first, second = (turn(places, along_z, one, head[one], x) for x in (other, head[other]))
            meet &= first * second <= 0
        crossed[polygon[s[meet]]] = True
    simple = ~crossed[polygon]
    count = len(rims)
    polygons = Polygons(
        full(count, 2),
        np.ones(count, np.int8),
        polygon[simple],
        tail[simple],
        head[simple],
        no_indices(),
        no_indices(),
    )
    triangles, owner = triangulate(Points(places), polygons)
    # Holes that are not side by side within their outline give the wrong number of triangles.
    outline = dot(rims.normal, rims.normal[outer]) > 0
    expected = np.bincount(outer, rims.sizes + np.where(outline, -2, 2), count)
    crossed |= np.bincount(owner, minlength=count) != expected
    return wanted & ~crossed[outer], rows[triangles[~crossed[owner]]]


@compiled
def _span_least(rims: Rims, loops: IndexArray, shape: float, fold: float) -> IndexArray:
    """The caps with the least area that also go on smoothly from their rims. The loops come by size."""
    found = [no_indices(3)]
    for size in np.unique(rims.sizes[loops]).tolist():
        alike = loops[rims.sizes[loops] == size]
        for part in chunks(len(alike), 1 + 200_000 // size**3):
            found.append(_span_alike(rims, rims.rows(alike[part]).reshape(-1, size), shape, fold))
    return np.concatenate(found)


def _span_alike(rims: Rims, rows: IndexArray, shape: float, fold: float) -> IndexArray:
    size = rows.shape[1]
    if size == 3:
        return rows
    triples = corner_triples(size)
    corners = rims.vertices[rims.point[rows.T]][triples]
    sides = corners[[1, 2, 0]] - corners
    squares, normal = dot(sides, sides), cross_rows(sides[0], sides[1])
    cost = lengths(normal) / 2 + shape * (squares[0] + squares[1] + squares[2])
    for side in range(3):
        on_rim = np.flatnonzero((triples[side] + 1) % size == triples[(side + 1) % 3])
        past = rims.beyond[rows.T[triples[side, on_rim]]]
        bend = (1 - dot(unit(normal[on_rim]), past)) * past.any(axis=-1)
        cost[on_rim] += fold * (bend * bend * bend) * squares[side, on_rim]
    chosen = cheapest_triangulations(size, cost)[1]
    return rows[arange(len(rows))[:, None, None], chosen].reshape(-1, 3)


def _shortcut(rims: Rims, loop: int, vertex: IndexArray) -> tuple[int, int]:
    """The ends of a loop's chord that is shortest for the length of rim that it cuts off.

    `vertex` is equal for rows at which a loop passes twice. The chord parts two such rows, since
    otherwise it could undo the bridge between them.
    """
    rows = rims.rows(np.array([loop]))
    points, steps, count = rims.vertices[rims.point[rows]], rims.length[rows], len(rows)
    way = cumsum(steps) - steps
    ends = arange(0, count, count // _CHORD_ENDS + 1)
    first, same = group_rows(vertex[rows])
    again = np.flatnonzero(first[same] != arange(count))
    if len(again):
        high = again[abs(again - first[same[again]] - count / 2).argmin()]
        low = first[same[high]]
        if high - low <= 2 or count - (high - low) <= 2:  # there and back again
            return int(low), int(high)
        ends = np.setdiff1d(np.union1d(ends, [(low + high) // 2, (high + 2) % count]), [low, high])
    i, j = (ends[side] for side in np.triu_indices(len(ends), 1))
    able = np.minimum(j - i, count - (j - i)) > max(count // 8 * (not len(again)), 1)
    if len(again):
        able &= ((low < i) & (i < high)) != ((low < j) & (j < high))
    i, j = i[able], j[able]
    arc = np.minimum(way[j] - way[i], steps.sum() - (way[j] - way[i]))
    cost = lengths(points[j] - points[i]) / np.maximum(arc, 1e-30)
    best = np.where(vertex[rows[i]] == vertex[rows[j]], np.inf, cost).argmin()
    return int(i[best]), int(j[best])
