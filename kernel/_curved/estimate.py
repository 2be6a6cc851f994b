"""Corner normals for a mesh that has none.

An edge gets the normal of the circle through its two facets, and a vertex the mean of its edges',
weighted by their bends. Diagonals within a facet do not bend, so it does not matter how a program
split its polygons, or how long they are.
"""

import numpy as np

from .._mesh.graphs import count_of
from .._mesh.measures import corner_angles
from .._mesh.topology import Edges, fans, next_corner
from ..arrays import FloatArray, IndexArray, Mask, arange, dot, lengths, mask_of, sum_rows, unit
from .bends import Bends, read_bends
from .facets import Facets

# Of bend times width: how far an edge may end below a tangent plane. On an arc it is half.
_DIP = 1.5
_UNKNOWN = 0.05  # of the length of a facet's bends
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
    half_edge, twin, facet = arange(triangles.size), edges.twin, np.repeat(facets.of_triangle, 3)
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
    # The normal turns on between an edge's middle and its end. Beside a joint it is not known how
    # fast, and opposite edges are left to cancel; but at a crease there are none.
    jointed = mask_of(len(facets), facet[bends.rules | bends.rules[twin]])[facet]
    turns = (mask_of(count, fan[~bends.smooth]) | ~mask_of(count, fan[jointed]))[fan, None]
    middle = vertices[edges.tail] + along / 2
    bent = lengths(along) * (bends.smooth & (facet != facet[twin]))
    slope, both_ways = _slopes(facet, unit(np.cross(along, own)), bent, bends.curvature)
    slope, lengthwise = slope[facet], (slope * both_ways[:, None, None])[facet]

    def turned(normals: FloatArray, at: FloatArray, slope: FloatArray) -> FloatArray:
        return normals + turns * np.einsum("kij,kj->ki", slope, vertices[edges.tail] - at).clip(
            -0.5, 0.5
        )

    by_edges = unit(
        sum_rows(
            fan,
            count,
            turned(at_edge, middle, (lengthwise + lengthwise[twin]) / 2) * weight[:, None],
        )
    )
    # A vertex with no bend of its own goes by its facet's bends, if that has any.
    total = np.bincount(facet, bent)[facet, None]
    usual, at = (
        sum_rows(facet, len(facets), x * bent[:, None])[facet] / (total + 1e-300)
        for x in (at_edge, middle)
    )
    by_facet = turned(np.where(total > 0, usual, own), at, slope)
    by_faces = unit(
        sum_rows(
            fan,
            count,
            by_facet * (corner_angles(vertices, triangles).reshape(-1) * has_say)[:, None],
        )
    )
    normal = np.where(by_edges.any(axis=1, keepdims=True), by_edges, by_faces)
    normal = _restrained(normal, fan, following, along, bends, twin)
    return np.where(
        (_tips(fan, bends, following)[fan] | bends.plane)[:, None], own, normal[fan]
    ).reshape(-1, 3, 3)


def _slopes(
    facet: IndexArray, across: FloatArray, weight: FloatArray, curvature: FloatArray
) -> tuple[FloatArray, Mask]:
    """(facets, 3, 3) how the normal changes with position, and whether that is known both ways."""
    count, squares = count_of(facet), (across[:, :, None] * across[:, None]).reshape(-1, 9)
    share = weight / (np.bincount(facet, weight)[facet] + 1e-300)
    known, turning = (
        sum_rows(facet, count, squares * (share * x)[:, None]).reshape(-1, 3, 3)
        for x in (1, curvature)
    )
    # Least squares, but for the directions that hardly a bend says anything about.
    size, ways = np.linalg.eigh(known)
    inverse = (size > _UNKNOWN) / np.maximum(size, _UNKNOWN)
    return turning @ (ways * inverse[:, None]) @ ways.transpose(0, 2, 1), size[:, 1] > _UNKNOWN


def _restrained(
    normal: FloatArray,
    fan: IndexArray,
    following: IndexArray,
    along: FloatArray,
    bends: Bends,
    twin: IndexArray,
) -> FloatArray:
    """Turned so that no edge bulges much more than the bends at its end give reason for.

    A slight error in a normal would otherwise bow a long straight edge.
    """
    reason = np.zeros(len(normal))
    np.maximum.at(
        reason, fan, abs(bends.angle) * np.sqrt(bends.width * bends.width[twin]) * bends.smooth
    )
    at, away = np.concatenate([fan, fan[following]]), np.concatenate([along, -along])
    allowed = _DIP * np.maximum(reason[at], np.roll(reason[at], len(fan)))
    for _ in range(2):
        dip = dot(normal[at], away)
        excess = dip - dip.clip(-allowed, allowed)
        pull = sum_rows(at, len(normal), away * (excess / (dot(away, away) + 1e-300))[:, None])
        normal = unit(
            normal - pull / np.maximum(np.bincount(at, excess != 0, len(normal)), 1)[:, None]
        )
    return normal


def _tips(fan: IndexArray, bends: Bends, following: IndexArray) -> Mask:
    """Closed fans that no curve runs on from: cones, and not the poles of domes."""
    bent = bends.smooth & ~bends.rules & (abs(bends.angle) > 0)
    return (np.bincount(fan, ~bent | bent[following]) == 0) & (np.bincount(fan) >= _LEAST_AT_TIP)
