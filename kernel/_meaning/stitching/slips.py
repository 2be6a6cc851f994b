"""Pieces that were cut from one mesh and have slipped, each as a whole, are put back."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components, potentials, spanning_links
from ..._mesh.measures import diagonal, normals, spacing
from ..._mesh.topology import Edges
from ..._search.boxes import close_pairs
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    dot,
    full,
    group_rows,
    least_in_groups,
    lengths,
    mask_of,
    unit,
)

_FARTHEST = 0.01  # of the diagonal
_USUAL = 0.004  # of it is searched even among fine triangles, where that finds many
_SAMPLES = 5000  # borders, from which it is judged whether anything has slipped
_FEWEST = 3  # edges that show the same slip between two pieces
_STEPS = 16  # float steps within which two edges are the same vector
_ALIKE = np.cos(np.radians(10))
_EXPLAINED = 0.5  # of the rims must fit after the move, or else the pieces were never one
_ASKEW = 0.15  # of the rims reach over their other sides; with slips every way it is a half


@dataclass(frozen=True)
class Slips:
    places: FloatArray  # the vertices, with their pieces put back. Each body's largest piece stays
    askew: bool  # whether rims reach over each other, which nobody means. An even gap may be meant


def find_slips(vertices: FloatArray, triangles: IndexArray, farthest: float) -> Slips | None:
    edges = Edges.of_triangles(triangles)
    a, b = edges.ends.T
    piece = components(len(vertices), a, b)
    rim = np.flatnonzero(edges.uses == 1)
    if len(np.unique(piece[a[rim]])) < 2:
        return None
    rim = rim[:: len(rim) // _SAMPLES + 1]
    middle, along = (vertices[a] + vertices[b]) / 2, vertices[b] - vertices[a]
    slack = _STEPS * float(spacing(vertices).max())
    size = diagonal(vertices)
    reach = np.maximum(2 * lengths(along[rim]), _USUAL * size).clip(
        0, min(farthest, _FARTHEST * size)
    )
    others = np.flatnonzero(mask_of(len(piece), piece[a[rim]])[piece[a]])
    one, other = close_pairs(middle, rim, reach, others)
    same = (
        np.minimum(lengths(along[one] - along[other]), lengths(along[one] + along[other])) < slack
    )
    same &= piece[a[one]] != piece[a[other]]
    one, other = one[same], other[same]
    kin, over = _continuing(vertices, triangles, edges, one, other)
    one, other, over = one[kin], other[kin], over[kin]
    rising = piece[a[one]] < piece[a[other]]
    low, high = np.where(rising, one, other), np.where(rising, other, one)
    offset = middle[low] - middle[high]

    first, claim = group_rows(piece[a[low]], piece[a[high]], *np.rint(offset / (4 * slack)).T)
    support = np.bincount(claim)
    first = first[np.argsort(-support, kind="stable")[: (support >= _FEWEST).sum()]]
    first = first[spanning_links(len(piece), piece[a[low[first]]], piece[a[high[first]]])]
    start, end = piece[a[low[first]]], piece[a[high[first]]]
    shift = np.stack(
        [potentials(len(piece), start, end, column) for column in offset[first].T], axis=1
    )
    fits = lengths(shift[piece[a[high]]] - shift[piece[a[low]]] - offset) < 8 * slack
    if len(np.unique(one[fits])) < _EXPLAINED * len(rim):
        return None
    body = components(len(piece), start, end)
    largest = least_in_groups(body, -np.bincount(piece, minlength=len(piece)))
    places = vertices + (shift - shift[largest[body]])[piece]

    # What was one vertex is one again, and so faces that two pieces shared are plain copies.
    these = np.flatnonzero(mask_of(len(piece), np.append(start, end))[piece])
    a, b = close_pairs(places, these, full(len(these), 8 * slack), these)
    twins = components(len(piece), a[piece[a] != piece[b]], b[piece[a] != piece[b]])
    places = places[least_in_groups(twins, piece != largest[body][piece])[twins]]
    return Slips(places, bool((over & fits).sum() > _ASKEW * len(rim)))


def _continuing(
    vertices: FloatArray, triangles: IndexArray, edges: Edges, rim: IndexArray, other: IndexArray
) -> tuple[Mask, Mask]:
    """Whether the `other` edges are rims too and not a wall's far side, or have a face like the rim's.

    And whether they are rims that reach over the rim's face.
    """
    own = edges.first[rim]
    last = edges.by_edge[edges.starts[other] + edges.uses[other] - 1]

    def normal(side: IndexArray) -> FloatArray:
        return unit(normals(vertices, triangles[side // 3]))

    def inward(side: IndexArray) -> FloatArray:
        return unit(np.cross(normal(side), vertices[edges.head[side]] - vertices[edges.tail[side]]))

    alike = (
        np.maximum(dot(normal(own), normal(edges.first[other])), dot(normal(own), normal(last)))
        > _ALIKE
    )
    meeting = (edges.uses[other] == 1) & (dot(inward(own), inward(last)) < _ALIKE)
    way = (vertices[edges.ends[other]] - vertices[edges.ends[rim]]).mean(axis=1)
    over = dot(unit(way), inward(own) - inward(last)) > 1 - _ALIKE
    return alike | meeting, meeting & over
