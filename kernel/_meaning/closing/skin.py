"""Which way each face of a broken shell should face, and whether it bounds a solid at all."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components, count_of
from ..._mesh.measures import areas
from ..._mesh.orientation import orient, turned
from ..._mesh.topology import Edges, group_copies, shells
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    group_rows,
    lengths,
    mask_of,
    plus_or_minus,
)

_SINGLE_SIDED_SHARE = 0.05  # of a shell's area; with less, its twinned faces are its skin
_SWEEPS = 8


@dataclass(frozen=True)
class Skin:
    """Distinct faces, oriented like their neighbours."""

    faces: IndexArray
    triangle: IndexArray  # the first given triangle that each face is a copy of
    weight: IndexArray  # how many solids it bounds: 0 for a fin or an inner wall
    area: FloatArray
    doubted: Mask  # whether it was given facing the other way, or both ways
    twinned: Mask  # whether it was given both ways


def find_skin(vertices: FloatArray, triangles: IndexArray) -> Skin:
    first, net, group = group_copies(triangles)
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

    patch, count = orientation.patch, count_of(orientation.patch)
    doubled = np.bincount(patch, np.where(np.bincount(group) > 1, area, -area)) > 0
    weight = np.ones(count, Index)
    weight[patch[wall]] = 0
    way = edges.direction * np.repeat(plus_or_minus(~orientation.turn), 3)
    _balance_junctions(vertices, edges, patch, way, doubled, weight)
    turn = orientation.turn ^ (weight < 0)[patch]
    return Skin(turned(faces, turn), first, abs(weight)[patch], area, turn | (net == 0), net == 0)


def _balance_junctions(
    vertices: FloatArray,
    edges: Edges,
    patch: IndexArray,
    way: IndexArray,
    doubled: Mask,
    weight: IndexArray,
) -> None:
    """Change the patches' weights so that little is left to cap where three or more faces meet.

    Each patch in turn, the smallest first, takes the weight that leaves the least unbalanced length.
    An inner wall does best with none. A patch with a rim of its own always has one, and so gets its caps.
    """
    half_edge = edges.half_edges(edges.uses > 2)
    if not len(half_edge):
        return
    area = np.bincount(patch, areas(vertices, edges.tail.reshape(-1, 3)))
    length = lengths(vertices[edges.head] - vertices[edges.tail])
    holed = mask_of(len(weight), patch[edges.first[edges.uses == 1] // 3])
    first, use = group_rows(patch[half_edge // 3], edges.of_half_edge[half_edge])
    net = np.bincount(use, way[half_edge]).astype(Index)
    half_edge, net = half_edge[first][net != 0], net[net != 0]
    owner, edge = patch[half_edge // 3], edges.of_half_edge[half_edge]
    length = length[half_edge]
    balance = np.bincount(edge, net * weight[owner], len(edges)).astype(Index)
    starts = np.searchsorted(owner, arange(len(weight) + 1))
    for _ in range(_SWEEPS):
        before = weight.copy()
        waiting = np.unique(owner[balance[edge] != 0])
        for index in waiting[np.argsort(area[waiting], kind="stable")]:
            own = slice(starts[index], starts[index + 1])
            choices = np.array(
                [weight[index], 1, -1, 0, 2, -2][: 6 if doubled[index] else 4], Index
            )
            after = balance[edge[own]] + (choices - weight[index])[:, None] * net[own]
            left = abs(after) @ length[own]
            if holed[index] and weight[index]:
                left[3] = np.inf
            best = left.argmin()
            weight[index], balance[edge[own]] = choices[best], after[best]
        if np.array_equal(before, weight):
            return
