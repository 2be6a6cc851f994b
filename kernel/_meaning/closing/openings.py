"""From rims that belong together to triangles that span each such opening."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.topology import edge_keys, has_repeats, pair_keys
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    dot,
    least_in_groups,
    lengths,
    look_up,
    mask_of,
    unit,
)
from .caps import span, span_in_plane
from .chords import Loops
from .links import Links
from .matching import STRETCHES, CappedRims, Matches
from .ridges import add_ridges
from .rims import Rims

_WHOLE = 0.75  # of two rims' lengths face each other, for the wall between them to be a tube

_Chord = tuple[float, int, int]  # its length, and its rows


@dataclass(frozen=True)
class Spanned:
    """Loops, some made by chords, and triangles of their rows."""

    rims: Rims
    rows: IndexArray
    opening: IndexArray  # of each loop
    chords: IndexArray  # rows across which the cap runs on
    of_given: IndexArray  # the opening of each loop that was given


def span_openings(capped: CappedRims, found: Matches, links: Links, size: FloatArray) -> Spanned:
    """`size` is that of each face."""
    rims, loops = capped.rims, Loops(capped.rims)
    opening = components(len(rims), *links.all_pairs(rims).T)
    add_ridges(loops, rims, opening, np.maximum(size[rims.face], rims.length))
    ridged = mask_of(count_of(opening), opening[rims.loop[list(loops.used)]])[opening]
    lone = rims.lone(opening)
    ring, ring_rows = _span_rings(rims, opening, ~lone & ~ridged)
    for start, end in links.ties.tolist():
        if not (ring[rims.loop[start]] or loops.together(start, end)):
            loops.add_chord(start, end)
    # One that would cross a shorter one finds its ends in different loops, and is left out.
    for _, start, end in sorted(_bridge_chords(rims, found, links.pairs[~ring[links.pairs[:, 0]]])):
        first = not loops.joined(int(rims.loop[start]), int(rims.loop[end]))
        if first or (loops.together(start, end) and not {start, end} & loops.used):
            loops.add_chord(start, end)

    cut, like, chords = loops.as_rims()
    of_loop = rims.loop[like[cut.starts]]
    number = np.empty(len(rims.loop), Index)  # right for the loops that have no chords
    number[like] = arange(len(like))
    plain = lone & ~ridged
    found_rows = [number[capped.caps[plain[capped.of_cap]]], number[ring_rows]]
    if len(rest := np.flatnonzero(~(plain | ring)[of_loop])):
        found_rows.append(cut.rows(rest)[span(cut.only(rest))])
    rows = np.concatenate(found_rows)
    return Spanned(cut, rows[~has_repeats(cut.point[rows])], opening[of_loop], chords, opening)


def _span_rings(rims: Rims, opening: IndexArray, wanted: Mask) -> tuple[Mask, IndexArray]:
    """Openings whose rims lie within each other, in one plane."""
    outer = least_in_groups(opening, -lengths(rims.normal))[opening]
    of_row = outer[rims.loop]
    height = abs(dot(rims.vertices[rims.point] - rims.centre[of_row], unit(rims.normal)[of_row]))
    warped = mask_of(len(rims), of_row[height > rims.slack[of_row]])
    return span_in_plane(rims, outer, wanted & ~warped[outer])


def _bridge_chords(rims: Rims, found: Matches, pairs: IndexArray) -> list[_Chord]:
    points, keys = (
        rims.vertices[rims.point],
        np.unique(pair_keys(pairs, len(rims))),
    )
    link = look_up(keys, edge_keys(found.loop, found.other, len(rims)))
    rows = np.flatnonzero((link >= 0) & found.agrees)
    link, one, other = link[rows], found.row[rows], found.other_row[rows]
    facing = np.bincount(link, found.length[rows] / rims.perimeter[found.loop[rows]], len(keys)) / 2
    bore = facing == 0
    tube = bore | ((facing > _WHOLE) & (np.bincount(link, found.seam[rows], len(keys)) == 0))
    onward = rims.following[other]
    nearer = lengths(points[onward] - points[one]) < lengths(points[other] - points[one])
    other = np.where(nearer, onward, other)
    length = lengths(points[other] - points[one])
    kept = (
        (found.onward | found.narrow & ~found.level)[rows]
        | mask_of(len(link), least_in_groups(link, length))
    ) & ~tube[link]
    chords = list(zip(length[kept].tolist(), one[kept].tolist(), other[kept].tolist(), strict=True))
    return chords + [
        x for key in keys[tube].tolist() for x in _tube_chords(rims, *divmod(key, len(rims)))
    ]


def _tube_chords(rims: Rims, a: int, b: int) -> list[_Chord]:
    """Between like corners, however far the two rims are out of line."""
    one, other = rims.rows(np.array([a])), rims.rows(np.array([b]))
    one = one[:: len(one) // STRETCHES + 1]
    apart = lengths(rims.offset[one, None] / rims.width[a] - rims.offset[other] / rims.width[b])
    ends = other[apart.argmin(axis=1)]
    return list(zip(apart.min(axis=1).tolist(), one.tolist(), ends.tolist(), strict=True))
