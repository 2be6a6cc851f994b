"""What the bend at each edge between facets means: a crease, a step along a curve, or a tangent joint.

Along an arc, each facet turns by its width times the curvature, half at either end. So a facet's far
side tells how much of a bend it accounts for. Where a fillet meets a plane, the fillet accounts for
all of it, and the plane's own normal holds there.
"""

from dataclasses import dataclass

import numpy as np

from .._mesh.topology import Edges
from ..arrays import FloatArray, IndexArray, Mask, dot, group_rows, join, lengths, sum_rows, unit
from .facets import Facets

_ACCOUNTED = 0.15  # the share of a bend that may be left over
_LOPSIDED = 4  # times as wide
_SLIGHT = np.radians(5)
_ASKEW, _PARALLEL = 0.15, 0.9  # squared cosines between two borders
_SHARED = 0.3  # of the outline
_MANY_TRIANGLES = 5
_MOST_BORDERS = 12  # a facet with more bends than this is a plane, and no step along a curve


@dataclass(frozen=True)
class Bends:
    """Of each half-edge."""

    smooth: Mask
    rules: Mask  # whether this is a tangent joint, at which its own facet's normal holds
    plane: Mask  # whether its facet is evidently a face by itself
    angle: FloatArray  # positive if convex
    width: FloatArray  # of its facet, across it
    curvature: FloatArray  # of its facet, across it


def read_bends(
    vertices: FloatArray,
    edges: Edges,
    facets: Facets,
    crease_angle: float,
    sharp: Mask,
) -> Bends:
    twin, facet = edges.twin, np.repeat(facets.of_triangle, 3)
    along = vertices[edges.head] - vertices[edges.tail]
    inward = lengths(np.cross(unit(along), facets.centre[facet] - vertices[edges.tail]))
    # A triangle's centre is a third of the way in. That of a ring, with its many sides, says nothing.
    inward *= np.where(np.bincount(facet)[facet] == 3, 3.0, 2.0) * (
        facets.neighbours[facet] <= _MOST_BORDERS
    )
    width = np.maximum(np.maximum(inward, facets.width[facet]), 1e-100)
    own, other = facets.normal[facet], facets.normal[facet[twin]]
    angle = np.arctan2(dot(np.cross(own, other), unit(along)), dot(own, other))
    gentle = (
        (twin >= 0)
        & ~sharp
        & ~sharp[twin]
        & (lengths(own - other) <= 2.02 * np.sin(crease_angle / 2))
    )
    bent = gentle & (facet != facet[twin])
    chord = np.hypot(width + width[twin] * np.cos(angle), width[twin] * np.sin(angle))
    curvature = 2 * np.sin(angle) / np.maximum(chord, 1e-100)  # of the circle through both facets

    known, facing, far_curvature = _far_sides(facet, facet[twin], along, bent, curvature)
    turn = far_curvature * width / 2
    left_over, by_both = abs(angle - turn[twin]), abs(angle - turn - turn[twin])
    rules = facing[twin] & (left_over < _ACCOUNTED * abs(angle)) & (left_over <= by_both)
    on_arc = known[twin] & (abs(far_curvature[twin] - curvature) < abs(curvature) / 2)
    ring = (facets.neighbours[facet] > _MOST_BORDERS) & (width < 1.5 * width[twin])
    peers = bent & (ring | (_LOPSIDED * facets.area[facet[twin]] > facets.area[facet]))
    plane = _evident_planes(facets, facet, facet[twin], lengths(along), np.flatnonzero(peers))[
        facet
    ]
    towering = plane | ((width > _LOPSIDED * width[twin]) & ~on_arc & ~plane[twin])
    rules &= ~plane[twin]
    rules |= (
        towering & ~plane[twin] & (known[twin] * left_over + ~known[twin] * abs(angle) < _SLIGHT)
    )
    rules &= bent & ~(rules[twin] & (width <= width[twin]))
    crease = bent & ((towering & ~rules & ~rules[twin]) | ~(known | known[twin]))
    smooth = gentle & ~crease & ~crease[twin]

    # At a joint, the bend is the other side's alone.
    curvature = np.where(rules, 0, np.where(rules[twin], 2 * np.sin(angle) / width, curvature))
    return Bends(smooth, rules & smooth, plane, angle, width, curvature * (bent & smooth))


def _evident_planes(
    facets: Facets, facet: IndexArray, neighbour: IndexArray, length: FloatArray, peers: IndexArray
) -> Mask:
    """A step along a curve has others of about its size beside it, along much of its outline."""
    count = np.bincount(
        facet[peers[group_rows(facet[peers], neighbour[peers])[0]]], minlength=len(facets)
    )
    shared = (
        np.bincount(facet[peers], length[peers], len(facets)) * facets.width
        < _SHARED * 2 * facets.area
    )
    intricate = np.bincount(facet) >= 3 * _MANY_TRIANGLES
    return (count == 0) | (
        intricate & shared & ((count == 1) | (facets.neighbours > _MOST_BORDERS))
    )


def _far_sides(
    facet: IndexArray, neighbour: IndexArray, along: FloatArray, bent: Mask, curvature: FloatArray
) -> tuple[Mask, Mask, FloatArray]:
    """Of each bent half-edge's facet, the bends to other neighbours that run its way.

    Returns whether there are any, whether one is parallel, and their mean curvature.
    """
    first, border = group_rows(facet, np.where(bent, neighbour, -1))
    length = lengths(along)
    way, owner = unit(sum_rows(border, len(first), along)), facet[first]
    few = np.flatnonzero(bent[first] & (np.bincount(owner, bent[first])[owner] <= _MOST_BORDERS))
    asking, giver = (few[rows] for rows in join(owner[few], owner[few]))
    square = dot(way[asking], way[giver]) ** 2 * (asking != giver)
    weight, total = (
        np.bincount(
            asking,
            np.bincount(border, length * factor)[giver] * square * (square > _ASKEW),
            len(first),
        )
        for factor in (1, curvature)
    )
    parallel = np.bincount(asking, square > _PARALLEL, len(first)) > 0
    return (weight > 0)[border], parallel[border], (total / (weight + 1e-300))[border]
