"""Stage 1: the segments along which faces must be cut, plane by plane.

A face that has a contact is drawn on a *sheet*. Coplanar faces that meet share one, so their pieces
coincide. A sheet holds its faces' edges, and the segments in which other faces pass through.
"""

from dataclasses import dataclass

import numpy as np

from .._exact.points import Points
from .._exact.predicates import turn
from .._mesh.graphs import components
from .._mesh.surface import Surface
from .._search.contacts import Contacts, corner_sides, piercings
from ..arrays import FloatArray, Index, IndexArray, SignArray, extents, full, group_rows


@dataclass(frozen=True)
class Sheets:
    faces: IndexArray  # the faces that have contacts, in order
    of_face: IndexArray  # for each of those, its sheet
    facing: SignArray  # and its turn in that sheet's view
    axis: IndexArray  # for each sheet, the axis along which it is seen
    first: IndexArray  # and one of its faces


@dataclass(frozen=True)
class Segments:
    """Distinct segments, each from the lesser point to the greater. A lone point has equal ends."""

    sheet: IndexArray
    start: IndexArray
    end: IndexArray
    cutter: IndexArray  # the face that passes through, or -1 for an edge of the sheet's own
    of_edge: IndexArray  # (sheets.faces, 3) the segment that each face's edge is


def lay_out_sheets(surface: Surface, contacts: Contacts) -> Sheets:
    faces = np.unique(contacts.pairs)
    a, b = np.searchsorted(faces, contacts.pairs[contacts.coplanar]).T
    sheet = components(len(faces), a, b)
    first = faces[group_rows(sheet)[0]]
    axis = surface.axis[first]
    facing = surface.facing[faces]
    other = np.flatnonzero(surface.axis[faces] != axis[sheet])
    facing[other] = turn(surface.vertices, axis[sheet[other]], *surface.faces[faces[other]].T)
    return Sheets(faces, sheet, facing, axis, first)


def find_segments(surface: Surface, contacts: Contacts, sheets: Sheets, points: Points) -> Segments:
    pairs = contacts.pairs[~contacts.coplanar]
    corners = surface.faces[sheets.faces]
    start, end = _common_segments(surface, pairs, points, np.unique(corners))
    crossed = sheets.of_face[np.searchsorted(sheets.faces, pairs)]
    sheet = np.concatenate([np.repeat(sheets.of_face, 3), crossed[:, 0], crossed[:, 1]])
    start = np.concatenate([corners.reshape(-1), start, start])
    end = np.concatenate([corners[:, [1, 2, 0]].reshape(-1), end, end])
    cutter = np.concatenate([full(corners.size, -1), pairs[:, 1], pairs[:, 0]])
    rising = points.order[start] < points.order[end]
    start, end = np.where(rising, start, end), np.where(rising, end, start)
    first, group = group_rows(sheet, start, end)
    of_edge = group[: corners.size].reshape(-1, 3)
    return Segments(sheet[first], start[first], end[first], cutter[first], of_edge)


def contact_lines(surface: Surface, contacts: Contacts) -> FloatArray:
    """(k, 2, 3) the ends of the segments in which faces cross or touch, coplanar ones aside."""
    pairs, points = contacts.pairs[~contacts.coplanar], Points(surface.vertices)
    ends = _common_segments(surface, pairs, points, np.unique(surface.faces[pairs]))
    return points.nearest[np.stack(ends, axis=1)]


def _common_segments(
    surface: Surface, pairs: IndexArray, points: Points, corners: IndexArray
) -> tuple[IndexArray, IndexArray]:
    """The ends of the segment that each pair of faces has in common."""
    one, other = pairs.T.reshape(-1), pairs.T[::-1].reshape(-1)
    a, b = surface.faces[one].T, surface.faces[other].T
    pierces, at = piercings(surface.vertices, a, b, corner_sides(surface.vertices, a, b))
    edge, row = np.nonzero(pierces)
    point = at[edge, row]
    new = np.flatnonzero(point < 0)
    p, q = a[edge[new], row[new]], a[(edge[new] + 1) % 3, row[new]]
    pierced = other[row[new]]
    first, same = group_rows(np.minimum(p, q), np.maximum(p, q), pierced)
    point[new] = points.add_piercings(p[first], q[first], surface.faces[pierced[first]], corners)[
        same
    ]
    low, high = extents(row % max(len(pairs), 1), len(pairs), point.astype(np.float64))
    return low.astype(Index), high.astype(Index)
