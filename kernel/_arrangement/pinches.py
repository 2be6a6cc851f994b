"""Giving parts that touch along an edge or at a point their own vertices there."""

import numpy as np

from .._exact.points import Points
from .._mesh.graphs import components
from .._mesh.topology import Edges, fans, next_corner
from ..arrays import FloatArray, IndexArray, arange, group_rows, least_in_groups, mask_of, run_heads
from .radial import order_around


def split_pinches(
    vertices: FloatArray, triangles: IndexArray, edges: Edges
) -> tuple[IndexArray, IndexArray]:
    """For a balanced surface with no contacts: each new vertex's old one, and the new triangles.

    Around an edge, the two faces that bound one wedge of solid are glued. If solid and empty do
    not alternate there, the surface bounds no solid, and comes back as it is.
    """
    doubtful = edges.tangled_corners
    if not len(doubtful):
        return arange(len(vertices)), triangles
    near = np.unique(doubtful // 3)
    suspect = mask_of(len(vertices), edges.tail[doubtful])
    edges = Edges.of_triangles(triangles[near])
    pinched = edges.uses > 2
    ordered = order_around(Points(vertices), edges, pinched, triangles[near], lambda x: x // 3)
    backward = edges.tail[ordered] > edges.head[ordered]
    falling, rising = ordered[backward], edges.around(ordered)[backward]
    alternating = (
        2 * len(falling) == len(ordered) and (edges.tail[rising] < edges.head[rising]).all()
    )
    if not alternating:
        return arange(len(vertices)), triangles

    corners = np.flatnonzero(suspect[edges.tail])
    fan = _glue_apart(fans(edges, *edges.pairs(edges.regular)), falling, rising)[corners]
    first, fan = group_rows(edges.tail[corners], fan)
    vertex = edges.tail[corners[first]]
    copies = np.flatnonzero(~run_heads(vertex))
    numbers, split = vertex.copy(), triangles.copy()
    numbers[copies] = len(vertices) + arange(len(copies))
    split[near[corners // 3], corners % 3] = numbers[fan]
    return np.concatenate([arange(len(vertices)), vertex[copies]]), split


def _glue_apart(open_fan: IndexArray, falling: IndexArray, rising: IndexArray) -> IndexArray:
    """Each corner's fan, once no two glued pairs of half-edges have both their ends in common.

    Such pairs would be two edges on one pair of vertices, which a mesh cannot hold. Swapping their
    partners splits the fan at each end in two and joins none, so it never makes another such case.
    """
    count = int(open_fan.max()) + 1
    while True:
        fan = components(
            count,
            open_fan[np.concatenate([falling, next_corner(falling)])],
            open_fan[np.concatenate([next_corner(rising), rising])],
        )
        high, low = fan[open_fan[falling]], fan[open_fan[rising]]
        first, same = group_rows(high, low)
        later = np.flatnonzero(first[same] != arange(len(same)))
        if not len(later):
            return fan[open_fan]
        # One swap at a time for each fan, in an order that lets a long seam go in few passes.
        later = np.random.default_rng(0).permutation(later)
        ends = np.stack([high[later], low[later]], axis=1).reshape(-1)
        leads = np.bincount(least_in_groups(ends) // 2, minlength=len(later)) == 2
        one, other = later[leads], first[same[later[leads]]]
        rising[one], rising[other] = rising[other], rising[one]
