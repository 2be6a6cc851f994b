"""A base for a terrain or a relief: straight walls from its rim down to a flat floor."""

from dataclasses import dataclass, replace

import numpy as np

from .._meaning.closing.caps import span
from .._meaning.closing.rims import find_rims
from .._meaning.closing.skin import Skin, find_skin
from .._mesh.topology import Edges, shells
from .._search.boxes import boxed_in
from .._solid.draft import Draft, added_beside
from ..arrays import FloatArray, IndexArray, arange, least_in_groups, mask_of, no_indices

_LYING = 0.02  # of its piece's area: a rim that covers less, seen from above, is a hole or stands on edge
_SCRAP = 0.01  # of the largest base: a smaller piece would get only a pillar


@dataclass(frozen=True)
class Base:
    vertices: FloatArray  # the mesh's, and then the floor's
    triangles: IndexArray
    face: IndexArray  # of the skin, for each triangle the one that it is added for
    count: int


def base_for(vertices: FloatArray, skin: Skin, floor: float, frame: FloatArray) -> Base:
    """Under the widest rim of each piece, unless a wider one is around it.

    `frame` takes the vertices to axes in which Z is up, and the floor is at that height.
    """
    active = np.flatnonzero(skin.weight)
    edges = Edges.of_triangles(skin.faces[active])
    piece, upright = shells(edges), vertices @ frame.T
    rims = find_rims(upright, edges, skin.weight[active], piece)
    if not len(rims):
        return Base(vertices, no_indices(3), no_indices(), 0)
    of_rim, covered = piece[rims.face[rims.starts]], abs(rims.normal[:, 2])
    area = np.bincount(piece, skin.area[active]) * abs(np.linalg.det(frame)) ** (2 / 3)
    widest = least_in_groups(of_rim, -covered)
    widest = widest[
        covered[widest] > np.maximum(_LYING * area[of_rim[widest]], _SCRAP * covered.max())
    ]
    if not len(widest):
        return Base(vertices, no_indices(3), no_indices(), 0)
    rims, covered = rims.only(widest), covered[widest]
    inner, outer = boxed_in(upright * [1, 1, 0], rims.point[:, None], rims.loop, arange(len(rims)))
    rims = rims.only(np.flatnonzero(~mask_of(len(rims), inner[covered[outer] > covered[inner]])))

    rows, height = arange(len(rims.point)), upright[rims.point, 2] - floor
    below = vertices[rims.point] - height[:, None] * np.linalg.inv(frame)[:, 2]
    flat = np.column_stack([upright[rims.point, :2], 0 * height])
    bottom = span(replace(rims, vertices=flat, point=rows, beyond=0 * flat))
    a, b, low = rims.point, rims.point[rims.following], len(vertices) + rows
    walls = np.stack([a, b, low[rims.following], a, low[rims.following], low], axis=1)
    face = np.append(np.repeat(rims.face, 2), rims.face[rims.starts[rims.loop[bottom[:, 0]]]])
    triangles = np.concatenate([walls.reshape(-1, 3), low[bottom]])
    return Base(np.concatenate([vertices, below]), triangles, active[face], len(rims))


def on_a_base(part: Draft, sound: Draft, depth: float, frame: FloatArray) -> tuple[Draft, int]:
    """The open `part` with its bases, and how many they are. The floor is that deep under all of the mesh."""
    lowest = (part.vertices[np.unique(part.plus(sound).triangles)] @ frame[2]).min()
    skin = find_skin(part.vertices, part.triangles)
    base = base_for(part.vertices, skin, lowest - depth, frame)
    if not base.count:
        return part, 0
    source = added_beside(part.source[skin.triangle[base.face]])
    return part.extended(base.vertices, base.triangles, source)[0], base.count
