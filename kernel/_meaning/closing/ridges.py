"""Sharp edges that run into an opening, and are continued across it."""

import numpy as np

from ...arrays import (
    FloatArray,
    IndexArray,
    cross_rows,
    dot,
    full,
    join,
    least_in_groups,
    lengths,
    unit,
)
from ..angles import ALONG, EVEN, PARALLEL, SHARP
from .chords import Loops
from .rims import Rims

_LONGEST_CURVED = 8  # times an opening's area over its perimeter: twice across a round one
_EVEN = 0.4  # of a rim's corners are smooth, at least
_MOST_ENDS = 200  # in one opening: a surface with more is rough, not ridged
_FARTHEST_CORNER = 1.5  # widths of the rim
_MISS = 0.02  # of that width: how nearly three ridges must meet


def add_ridges(loops: Loops, rims: Rims, opening: IndexArray, size: FloatArray) -> None:
    """`opening` is given for each loop, and `size`, of the faces beside it, for each row."""
    before, after = rims.beyond[rims.previous], rims.beyond
    outward = cross_rows(rims.beyond, unit(rims.side))
    way = unit(cross_rows(before, after))
    way *= np.sign(dot(way, outward + outward[rims.previous]))[:, None]
    sharp = (abs(dot(before, after)) < SHARP) & ~(rims.flat & rims.lone(opening))[rims.loop]
    # On a coarse organic surface, every corner is sharp. Beside a ridge, the faces go on evenly.
    even = dot(before, after) > EVEN
    sharp &= (np.bincount(rims.loop, even) >= _EVEN * rims.sizes)[rims.loop]
    ends = np.flatnonzero(sharp)
    ends = ends[np.bincount(opening[rims.loop[ends]])[opening[rims.loop[ends]]] <= _MOST_ENDS]
    points = rims.vertices[rims.point]

    a, b = (ends[x] for x in join(opening[rims.loop[ends]], opening[rims.loop[ends]]))
    chord = points[b] - points[a]
    aim = np.minimum(dot(way[a], unit(chord)), -dot(way[b], unit(chord)))
    able = (aim > SHARP) & (np.minimum(dot(before[a], after[b]), dot(after[a], before[b])) > ALONG)
    depth = (lengths(rims.normal) / rims.perimeter)[rims.loop[a]]
    able &= (aim > PARALLEL) | (lengths(chord) < _LONGEST_CURVED * depth)
    a, b, cost = a[able], b[able], (lengths(chord) * (1.05 - aim))[able]
    best = least_in_groups(a, cost)
    partner = full(len(points), -1)
    partner[a[best]] = b[best]
    for one in a[best[np.argsort(cost[best], kind="stable")]].tolist():
        other = int(partner[one])
        pair = int(rims.loop[one]), int(rims.loop[other])
        if partner[other] != one or one in loops.used or loops.neighbours(one, other):
            continue
        if loops.together(one, other) or not (pair[0] == pair[1] or loops.joined(*pair)):
            step = (size[one] + size[other]) / 2
            loops.add_chord(
                one, other, _curve(points[one], way[one], points[other], way[other], step)
            )

    left = ends[~np.isin(ends, list(loops.used))]
    for three in left[np.bincount(rims.loop[left])[rims.loop[left]] == 3].reshape(-1, 3):
        _add_corner(loops, three.tolist(), points[three], way[three], size[three].mean(), rims)


def _add_corner(
    loops: Loops, rows: list[int], points: FloatArray, way: FloatArray, step: float, rims: Rims
) -> None:
    across = np.eye(3) - way[:, :, None] * way[:, None]
    corner = np.linalg.lstsq(
        across.sum(0), np.einsum("kij,kj->i", across, points - points[0]), 1e-9
    )
    corner, width = corner[0] + points[0], rims.width[rims.loop[rows[0]]]
    far = dot(corner - points, way)
    meet = (lengths(points + far[:, None] * way - corner) <= _MISS * width).all()
    if not (meet and far.min() > 0 and far.max() < _FARTHEST_CORNER * width):
        return
    if not (loops.together(rows[0], rows[1]) and loops.together(rows[0], rows[2])):
        return
    first, second, third = (
        _curve(p, w, corner, -w, step) for p, w in zip(points, way, strict=True)
    )
    there, back = loops.add_chord(rows[0], rows[1], np.vstack([first, corner, second[::-1]]))
    at = there[len(first) + 1]
    loops.add_chord(rows[2], at if loops.together(at, rows[2]) else back[len(second) + 1], third)


def _curve(
    a: FloatArray, from_a: FloatArray, b: FloatArray, from_b: FloatArray, step: float
) -> FloatArray:
    """Inner points, about a step apart, of the cubic that leaves each end in its direction."""
    length = float(lengths(b - a))
    t = np.linspace(0, 1, max(round(length / step), 1) + 1)[1:-1, None]
    aside_a, aside_b = from_a * length - (b - a), from_b * length - (a - b)
    if max(lengths(aside_a), lengths(aside_b)) < 1e-4 * length:  # straight but for rounding
        return a + t * (b - a)
    return a + t * (b - a) + t * (1 - t) * ((1 - t) * aside_a + t * aside_b)
