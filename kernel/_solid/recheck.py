"""Whether a mesh has no new defect once its polygons are split another way."""

from dataclasses import dataclass

import numpy as np

from .._mesh.graphs import count_of
from .._mesh.surface import loose_parts
from .._mesh.topology import Edges, compact, leaky_shells, shells
from .._search.boxes import box_elements, group_boxes, near_any
from ..arrays import FloatArray, IndexArray, Mask, arange, group_rows, mask_of, sort_rows
from .survey import survey


@dataclass(frozen=True)
class Split:
    """Triangles, and the polygon that each is part of."""

    triangles: IndexArray
    polygon: IndexArray


def spoiled_polygons(
    vertices: FloatArray, before: Split, after: Split, doubted: Mask | bool = True
) -> Mask:
    """The polygons that are to blame if `after` has a defect that `before` lacks.

    If none is marked, that is a proof. What differs is found by comparing all the triangles, so it does
    not rest on what the caller believes it has changed. `after` is in the order of its polygons.
    A caller that has seen most polygons pass may name the others as `doubted`. That is quicker, but no proof.
    """
    count = max(count_of(before.polygon), count_of(after.polygon))
    if np.array_equal(before.triangles, after.triangles):
        return np.zeros(count, bool)
    vertices = vertices.astype(np.float64, copy=False)
    gone, new = _differing(before, after, count)
    both = np.concatenate([before.triangles[gone], after.triangles[new, ::-1]])
    polygon = np.concatenate([before.polygon[gone], after.polygon[new]])
    stirred = mask_of(count, polygon) & doubted
    if not stirred.any():
        return stirred
    edges = Edges.of_triangles(both)
    spoiled = mask_of(count, polygon[edges.half_edges(edges.balance() != 0) // 3])
    # The two surfaces lie apart only within these boxes, so nothing outside them can have changed sides.
    used, corners = compact(len(vertices), both[stirred[polygon]])
    points = vertices[used]
    boxes = box_elements(*group_boxes(points, corners, loose_parts(points, corners)))
    now = _defects_near(boxes, vertices, after, new & stirred[after.polygon], count)
    if now.any():
        was = _defects_near(boxes, vertices, before, np.zeros(len(gone), bool), count)
        spoiled |= (now & ~was).any(axis=0)
    # A polygon can spoil another and be sound itself.
    return stirred & spoiled if (stirred & spoiled).any() else stirred & spoiled.any()


def _differing(before: Split, after: Split, count: int) -> tuple[Mask, Mask]:
    """The triangles of each that the other lacks."""
    # Most polygons have the same triangles in the same order, which spares sorting those.
    order = sort_rows(before.polygon)
    old_size, size = (np.bincount(x.polygon, minlength=count) for x in (before, after))
    old = order[np.repeat(old_size == size, old_size)]
    new = np.flatnonzero(np.repeat(old_size == size, size))
    a, b, c = (before.triangles.take(old, axis=0) == after.triangles.take(new, axis=0)).T
    gone, came = (
        ~mask_of(len(split.polygon), rows[a & b & c])
        for split, rows in ((before, old), (after, new))
    )
    rest = np.concatenate([before.triangles[gone], after.triangles[came]])
    least_first = (rest.argmin(axis=1)[:, None] + arange(3)) % 3
    same = group_rows(*np.take_along_axis(rest, least_first, axis=1).T)[1]
    of_gone, of_came = np.split(same, [gone.sum()])
    more = np.bincount(of_came, minlength=len(rest)) - np.bincount(of_gone, minlength=len(rest))
    gone[gone], came[came] = more[of_gone] < 0, more[of_came] > 0
    return gone, came


def _defects_near(
    boxes: tuple[FloatArray, IndexArray],
    vertices: FloatArray,
    split: Split,
    differs: Mask,
    count: int,
) -> Mask:
    """(kinds, polygons) the defects within the boxes; of the contacts, those of a triangle that differs."""
    inner = near_any(*boxes, vertices, split.triangles)
    a, b, c = mask_of(len(vertices), split.triangles[inner]).take(split.triangles).T
    around = a | b | c
    edges = Edges.of_triangles(split.triangles[around])
    if not leaky_shells(edges, shells(edges)).all():
        # Whether a closed part is buried or a cavity depends on all that is around it.
        inner = around = np.ones(len(inner), bool)
    used, triangles = compact(len(vertices), split.triangles[around])
    found = survey(vertices[used], triangles, differs[around]).defects
    polygon, inner = split.polygon[around], inner[around]
    return np.array([mask_of(count, polygon[rows[inner[rows]]]) for rows in found.values()])
