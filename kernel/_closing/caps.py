"""Triangles that span rims. A cap is given as rows of its rims, three to a triangle."""

import numpy as np

from .._arrangement.polygons import Polygons, triangulate
from .._exact.points import Points
from .._exact.predicates import turn
from .._mesh.loops import cheapest_triangulations, corner_triples
from .._mesh.measures import in_plane
from .._search.boxes import overlaps_within
from ..arrays import FloatArray, IndexArray, Mask, chunks, dot, lengths, mask_of, no_indices, unit
from .creases import find_creases
from .rims import Rims

_LARGEST_SEARCHED = 100  # corners; the search for the best cap grows with their cube
_SHAPE = 0.04  # the cost of squared sides beside that of area: enough to choose among equal areas
_FOLD = 0.05  # the cost of meeting a neighbour at a right angle, per squared length of the side
_CHORD_ENDS = 400


def span(rims: Rims, outer: IndexArray, beyond: FloatArray) -> IndexArray:
    """Cap all rims. `outer` joins some into rings; `beyond` is the unit normal past each side."""
    ring = np.bincount(outer, minlength=len(rims))[outer] > 1
    long = rims.sizes > _LARGEST_SEARCHED
    creases = find_creases(rims, np.flatnonzero(~rims.flat & ~ring))
    creased = mask_of(len(rims), np.array(list(creases), np.int64))
    spanned, caps = _span_in_plane(
        rims, outer, (rims.sizes > 3) & (rims.flat | long) & ~creased | ring
    )
    spanned |= creased
    found = [caps]
    for size in np.unique(rims.sizes[~spanned & ~long]).tolist():
        loops = np.flatnonzero(~spanned & (rims.sizes == size))
        for part in chunks(len(loops), 1 + 600_000 // size**3):
            found.append(_span_least(rims, rims.rows(loops[part]).reshape(-1, size), beyond))
    chords = creases | {
        loop: _shortcut(rims, loop) for loop in np.flatnonzero(~spanned & long).tolist()
    }
    halves = []
    for index, (i, j) in chords.items():
        rows = rims.rows(np.array([index]))
        halves += [rows[i : j + 1], np.concatenate([rows[j:], rows[: i + 1]])]
    if halves:
        rows, sizes = np.concatenate(halves), [len(half) for half in halves]
        loop = np.repeat(np.arange(len(halves)), sizes)
        shorter = Rims(rims.vertices, loop, rims.point[rows], rims.face[rows])
        past = beyond[rows]
        past[np.cumsum(sizes) - 1] = 0  # nothing is past a chord
        found.append(rows[span(shorter, np.arange(len(halves)), past)])
    return np.concatenate(found)


def _span_in_plane(rims: Rims, outer: IndexArray, wanted: Mask) -> tuple[Mask, IndexArray]:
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
    local = np.empty(len(rims.loop), np.int64)
    local[rows] = np.arange(len(rows))
    tail, head = local[rows], local[rims.following[rows]]

    crossed = np.zeros(len(rims), bool)
    for s, t in overlaps_within(places, np.stack([tail, head], axis=1)):
        apart = (polygon[s] == polygon[t]) & (head[s] != t) & (head[t] != s)
        s, t, along_z = s[apart], t[apart], np.full(apart.sum(), 2)
        meet = np.ones(len(s), bool)
        for one, other in ((s, t), (t, s)):
            first, second = (turn(places, along_z, one, head[one], x) for x in (other, head[other]))
            meet &= first * second <= 0
        crossed[polygon[s[meet]]] = True
    simple = ~crossed[polygon]
    count = len(rims)
    polygons = Polygons(
        np.full(count, 2),
        np.ones(count, np.int8),
        polygon[simple],
        tail[simple],
        head[simple],
        no_indices(),
        no_indices(),
    )
    triangles, owner = triangulate(Points(places), polygons)
    # Holes that are not side by side within their outline give the wrong number of triangles.
    expected = np.bincount(outer, rims.sizes + 2, count) - 4
    crossed |= np.bincount(owner, minlength=count) != expected
    return wanted & ~crossed[outer], rows[triangles[~crossed[owner]]]


def _span_least(rims: Rims, rows: IndexArray, beyond: FloatArray) -> IndexArray:
    """For loops (k, size), the caps with the least area that also go on smoothly from their rims."""
    size = rows.shape[1]
    if size == 3:
        return rows
    triples = corner_triples(size)
    corners = rims.vertices[rims.point[rows.T]][triples]
    sides = corners[[1, 2, 0]] - corners
    squares, normal = dot(sides, sides), np.cross(sides[0], sides[1])
    cost = lengths(normal) / 2 + _SHAPE * squares.sum(axis=0)
    for side in range(3):
        on_rim = np.flatnonzero((triples[side] + 1) % size == triples[(side + 1) % 3])
        past = beyond[rows.T[triples[side, on_rim]]]
        bend = (1 - dot(unit(normal[on_rim]), past)) * past.any(axis=-1)
        cost[on_rim] += _FOLD * bend**3 * squares[side, on_rim]
    chosen = cheapest_triangulations(size, cost)[1]
    return rows[np.arange(len(rows))[:, None, None], chosen].reshape(-1, 3)


def _shortcut(rims: Rims, loop: int) -> tuple[int, int]:
    """The ends of a long loop's chord that is shortest for the length of rim that it cuts off."""
    rows = rims.rows(np.array([loop]))
    points = rims.vertices[rims.point[rows]]
    steps = lengths(np.roll(points, -1, axis=0) - points)
    way = np.cumsum(steps) - steps
    ends = np.arange(0, len(rows), len(rows) // _CHORD_ENDS + 1)
    i, j = (ends[side] for side in np.triu_indices(len(ends), 1))
    even = np.minimum(j - i, len(rows) - (j - i)) > len(rows) // 8
    i, j = i[even], j[even]
    arc = np.minimum(way[j] - way[i], steps.sum() - (way[j] - way[i]))
    best = (lengths(points[j] - points[i]) / np.maximum(arc, 1e-300)).argmin()
    return int(i[best]), int(j[best])
