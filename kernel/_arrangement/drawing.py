"""Stage 2: each sheet's segments, split where they meet, as a planar graph."""

from dataclasses import dataclass

import numpy as np

from .._compiled import compiled
from .._errors import too_tangled
from .._exact.points import Points
from .._exact.predicates import plane_axes
from .._mesh.surface import Surface
from .._search.boxes import overlaps_within
from ..arrays import FloatArray, IndexArray, arange, group_rows, no_indices
from .segments import Segments, Sheets

MOST_CROSSINGS = 2_000_000  # and one more for each segment


@dataclass(frozen=True)
class Drawing:
    """Planar graphs, one to a sheet. A node is a point on a sheet; lines meet only in nodes."""

    sheet: IndexArray  # of each node
    point: IndexArray  # of each node
    lines: IndexArray  # (k, 2) nodes, the lesser point first
    piece_segment: IndexArray  # each piece of a segment: the segment
    piece_line: IndexArray  # and the line that it lies on


def draw(surface: Surface, sheets: Sheets, segments: Segments, points: Points) -> Drawing:
    crossing, touched, toucher = _meetings(sheets, segments, points)
    ends = np.concatenate([segments.start, segments.end])
    crossed_at = no_indices()
    if len(crossing):
        crossed_at = points.add_meetings(
            _planes_at(surface, sheets, segments, crossing), np.unique(ends)
        )
    everyone = arange(len(segments.sheet))
    segment = np.concatenate([everyone, everyone, touched, crossing[:, 0], crossing[:, 1]])
    point = np.concatenate([ends, toucher, crossed_at, crossed_at])
    stops = group_rows(segment, points.order[point])[0]
    segment, point = segment[stops], point[stops]

    sheet = segments.sheet[segment]
    first, node = group_rows(sheet, point)
    piece = np.flatnonzero(segment[1:] == segment[:-1])
    pieces = np.stack([node[piece], node[piece + 1]], axis=1)
    distinct, line = group_rows(*pieces.T)
    return Drawing(sheet[first], point[first], pieces[distinct], segment[piece], line)


def spread_out(sheets: Sheets, sheet: IndexArray, point: IndexArray, points: Points) -> FloatArray:
    """Coordinates for a box search within sheets: the two of the view, and the sheet's own level."""
    u, v = plane_axes(sheets.axis[sheet])
    x, y = points.nearest[point, u], points.nearest[point, v]
    reach = 8 * max(abs(x).max(), abs(y).max())
    return np.stack([x, y, sheet * reach], axis=1)


def _meetings(
    sheets: Sheets, segments: Segments, points: Points
) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Pairs of segments that cross; and segments with the end of another inside them."""
    sheet, point = np.tile(segments.sheet, 2), np.concatenate([segments.start, segments.end])
    first, node = group_rows(sheet, point)
    places, ends = spread_out(sheets, sheet[first], point[first], points), node.reshape(2, -1).T
    found, count = [(no_indices(),) * 4], 0
    for s, t in overlaps_within(places, ends, np.zeros(len(places), bool)):
        found.append(_pair_meetings(points, sheets.axis, segments, s, t))
        if (count := count + len(found[-1][0])) > MOST_CROSSINGS + len(ends):
            raise too_tangled(
                f"its cuts cross each other more than {MOST_CROSSINGS + len(ends):,} times"
            )
    s, t, touched, toucher = map(np.concatenate, zip(*found, strict=True))
    return np.stack([s, t], axis=1), touched, toucher


@compiled
def _pair_meetings(
    points: Points, axis: IndexArray, segments: Segments, s: IndexArray, t: IndexArray
) -> tuple[IndexArray, IndexArray, IndexArray, IndexArray]:
    """The same among these pairs, in no order. `axis` is given for each sheet."""
    sheet, start, end, order = segments.sheet, segments.start, segments.end, points.order
    # Along a common line, or across, segments can only meet where their orders overlap.
    able = (
        (sheet[s] == sheet[t])
        & (order[start[s]] < order[end[t]])
        & (order[start[t]] < order[end[s]])
    )
    s, t = s[able], t[able]
    one, c = np.concatenate([s, s, t, t]), np.concatenate([start[t], end[t], start[s], end[s]])
    a, b = start[one], end[one]
    turn = points.turn(axis[sheet[one]], a, b, c)
    inside = (turn == 0) & (order[a] < order[c]) & (order[c] < order[b])
    crosses = (turn.reshape(2, 2, -1).prod(axis=1) < 0).all(axis=0)
    return s[crosses], t[crosses], one[inside], c[inside]


def _planes_at(
    surface: Surface, sheets: Sheets, segments: Segments, crossing: IndexArray
) -> IndexArray:
    """Each segment is where its sheet meets a second plane, so a crossing is on three planes."""
    sheet, cutter = segments.sheet[crossing], segments.cutter[crossing]
    walls = np.stack(
        [segments.start[crossing], segments.end[crossing], ~sheets.axis[sheet]], axis=2
    )
    seconds = np.where(cutter[..., None] < 0, walls, surface.faces[cutter])
    return np.concatenate([surface.faces[sheets.first[sheet[:, :1]]], seconds], axis=1)
