"""Corner normals for a mesh that has none.

An edge gets the normal of the circle through its two facets, and a vertex the mean of its edges',
weighted by their bends. Diagonals within a facet do not bend, so it does not matter how a program
split its polygons, or how long they are.
"""

import numpy as np

from .._arrays import FloatArray, IndexArray, Mask, dot, lengths, mask_of, sum_rows, unit
from .._mesh.graphs import count_of
from .._mesh.measures import corner_angles
from .._mesh.topology import Edges, fans, next_corner
from .bends import Bends, read_bends
from .facets import Facets

_LEAST_AT_TIP = 8  # triangles around a cone's tip


def estimate_normals(
    vertices: FloatArray,
    triangles: IndexArray,
    edges: Edges,
    facets: Facets,
    crease_angle: float,
    sharp: Mask,
) -> FloatArray:
    """(m, 3, 3). `sharp` marks half-edges that are creases whatever their angle."""
    bends = read_bends(vertices, edges, facets, crease_angle, sharp)
    half_edge, twin, facet = np.arange(triangles.size), edges.twin, np.repeat(facets.of_triangle, 3)
    glued = half_edge[bends.smooth & (half_edge < twin)]
    fan, following = fans(edges, glued, twin[glued]), next_corner(half_edge)
    count, own = count_of(fan), facets.normal[facet]
    along = vertices[edges.head] - vertices[edges.tail]

    # Where some facets rule at a vertex, the others have no say.
    key, ruling = (
        fan * len(facets) + facet,
        np.concatenate([half_edge[bends.rules], following[bends.rules]]),
    )
    has_say = ~mask_of(count, fan[ruling])[fan] | np.isin(key, key[ruling])

    share = np.where(
        bends.rules | bends.rules[twin],
        bends.rules,
        bends.width[twin] / (bends.width + bends.width[twin]),
    )
    at_edge = unit(own * share[:, None] + own[twin] * (1 - share[:, None]))
    weight = (
        abs(bends.angle)
        / np.maximum(lengths(along), 1e-100)
        * (bends.smooth & has_say & has_say[following[twin]])
    )
    by_edges = unit(sum_rows(fan, count, at_edge * weight[:, None]))
    by_faces = unit(
        sum_rows(
            fan, count, own * (corner_angles(vertices, triangles).reshape(-1) * has_say)[:, None]
        )
    )
    normal = np.where(by_edges.any(axis=1, keepdims=True), by_edges, by_faces)

    # At a crease, a curved face has facets on one side only, and turns on beyond their normals.
    rim = half_edge[~bends.smooth]
    outward, corner = (
        np.tile(unit(np.cross(along[rim], own[rim])), (2, 1)),
        np.concatenate([rim, following[rim]]),
    )
    outward *= has_say[corner, None]
    tilt = sum_rows(
        fan[corner], count, outward * np.tan(np.tile(bends.turn[rim], 2).clip(-0.5, 0.5))[:, None]
    )
    together = sum_rows(fan[corner], count, outward)
    normal = unit(normal + tilt / np.maximum(dot(together, together) / 2, 1)[:, None])
    return np.where(
        (_tips(fan, bends, following)[fan] | bends.plane)[:, None], own, normal[fan]
    ).reshape(-1, 3, 3)


def _tips(fan: IndexArray, bends: Bends, following: IndexArray) -> Mask:
    """Closed fans that no curve runs on from: cones, and not the poles of domes."""
    bent = bends.smooth & ~bends.rules & (abs(bends.angle) > 0)
    return (np.bincount(fan, ~bent | bent[following]) == 0) & (np.bincount(fan) >= _LEAST_AT_TIP)
