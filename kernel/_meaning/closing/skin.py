"""Which way each face of a broken shell should face, and whether it bounds a solid at all."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components
from ..._mesh.measures import areas
from ..._mesh.orientation import orient, turned
from ..._mesh.topology import Edges, group_copies, shells
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
)

_SINGLE_SIDED_SHARE = 0.05  # of a shell's area; with less, its twinned faces are its skin


@dataclass(frozen=True)
class Skin:
    """Distinct faces, oriented like their neighbours."""

    faces: IndexArray
    triangle: IndexArray  # the first given triangle that each face is a copy of
    weight: IndexArray  # 1, or 0 for a wall that was given back to back
    area: FloatArray
    doubted: Mask  # whether it was given facing the other way, or both ways
    twinned: Mask  # whether it was given both ways


def find_skin(vertices: FloatArray, triangles: IndexArray) -> Skin:
    first, net, _ = group_copies(triangles)
    faces = triangles[first]
    area = areas(vertices, faces) + np.finfo(np.float64).tiny
    edges = Edges.of_triangles(faces)

    # Faces that are given back to back are a wall between two solids, unless there is little else.
    a, b = edges.pairs(edges.uses == 2)
    patch = components(len(faces), a // 3, b // 3)
    twinned = (np.bincount(patch, np.where(net == 0, area, -area)) > 0)[patch]
    if twinned.any():
        shell = shells(edges)
        single = np.bincount(shell, area * ~twinned) > _SINGLE_SIDED_SHARE * np.bincount(
            shell, area
        )
        wall = twinned & single[shell]
        rest = np.flatnonzero(np.repeat(~wall, 3))
        unwalled = Edges.of(edges.tail[rest], edges.head[rest])
        c, d = (rest[side] for side in unwalled.pairs(unwalled.uses == 2))
        same_kind = wall[a // 3] & wall[b // 3]
        a, b = np.concatenate([a[same_kind], c]), np.concatenate([b[same_kind], d])
    else:
        wall = twinned
    orientation = orient(edges, (a, b), area)

    turn, weight = orientation.turn, (~wall).astype(Index)
    return Skin(turned(faces, turn), first, weight, area, turn | (net == 0), net == 0)
