"""Giving sheets a thickness. It goes behind them, so that what was seen stays where it was."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.lattice import FIRM_STEPS
from ..._mesh.measures import areas, corner_normals, normals, spacing
from ..._mesh.orientation import orient, turned
from ..._mesh.topology import Edges, fans, next_corner
from ..._solid.sturdy.fortify import usual_feature
from ...arrays import FloatArray, Index, IndexArray, Mask, arange, dot, extents, lengths, unit

_SHARE_OF_SHEET = 0.05  # by default, a small sheet is no thicker than this share of its own size
_SHARPEST = np.cos(np.radians(120))  # past this crease, each side gets a slab of its own
_LONGEST_MITRE = 1.8  # thicknesses


@dataclass(frozen=True)
class Slabs:
    """Closed surfaces whose first triangles are the sheets' own faces."""

    behind: FloatArray  # new vertices, numbered after the given ones
    triangles: IndexArray
    face: IndexArray  # the sheet's face that each triangle is, or is made for
    count: int
    thickness: float  # of the thickest


def thicken(vertices: FloatArray, faces: IndexArray, thickness: FloatArray, exactly: Mask) -> Slabs:
    """Each face gets its `thickness`, or the least that floats can hold if that is more.

    Unless it is meant `exactly`, a small sheet gets less.
    """
    edges = Edges.of_triangles(faces)
    orientation = orient(edges, edges.pairs(edges.uses == 2), areas(vertices, faces))
    faces = turned(faces, orientation.turn)
    edges, normal = Edges.of_triangles(faces), unit(normals(vertices, faces))
    a, b = edges.pairs(edges.regular)
    gentle = dot(normal[a // 3], normal[b // 3]) > _SHARPEST
    a, b = a[gentle], b[gentle]
    fan = fans(edges, a, b)
    count = count_of(fan)
    corner = np.empty(count, Index)
    corner[fan] = arange(len(fan))
    front = vertices[edges.tail[corner]]

    depth = extents(fan, count, np.repeat(thickness, 3))[1]
    sheet = components(len(faces), a // 3, b // 3)[corner // 3]
    low, high = extents(sheet, count_of(sheet), front)
    depth = np.where(
        exactly[corner // 3], depth, np.minimum(depth, _SHARE_OF_SHEET * lengths(high - low)[sheet])
    )
    least = np.maximum(FIRM_STEPS * spacing(front), 2 * usual_feature(vertices))
    thickest = float(np.maximum(depth, least).max())
    outward = unit(corner_normals(front, fan.reshape(-1, 3)))
    slant = np.bincount(fan, dot(outward[fan], np.repeat(normal, 3, axis=0))) / np.bincount(fan)
    depth = np.maximum(depth / np.maximum(slant, 1 / _LONGEST_MITRE), least)

    back = len(vertices) + fan
    free = np.setdiff1d(arange(faces.size), np.concatenate([a, b]))
    p, q, r, s = edges.head[free], edges.tail[free], back[free], back[next_corner(free)]
    walls = np.stack([p, q, r, p, r, s], axis=1).reshape(-1, 3)
    each = arange(len(faces))
    return Slabs(
        front - outward * depth[:, None],
        np.concatenate([faces, back.reshape(-1, 3)[:, ::-1], walls]),
        np.concatenate([each, each, np.repeat(free // 3, 2)]),
        count_of(orientation.patch),
        thickest,
    )
