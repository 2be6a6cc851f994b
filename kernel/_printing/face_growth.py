"""Thickening a wall with copies of its own faces, so that a plate stays a plate with sharp edges.

The faces that are thin all over are pushed out, and what they sweep is added to the solid.
"""

import numpy as np

from .._mesh.graphs import components, count_of
from .._mesh.measures import areas, normals, side_lengths
from .._mesh.planes import moves_into_planes
from .._mesh.topology import Edges, fans, next_corner
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft, added_beside
from .._solid.finish import Finished
from .._solid.settling.settle import united
from ..arrays import FloatArray, IndexArray, Mask, arange, dot, extents, lengths, sum_rows, unit
from .thickness import Walls

_SPARE = 1.04  # of the thickness: a copy is a little nearer to the far side where the wall curves
# Of a face's samples must be thin for all of it to grow: most if it is seen, else half.
_MOSTLY, _HALF = 0.8, 0.5
# Cosines of creases. Past these, the faces on either side grow each by itself.
_SHARPEST_RIDGE, _SHARPEST_VALLEY = -0.5, 0.5
_STEEP = 0.7  # a neighbour at such a crease is a rim, whose plane the growth carries on
_BURIED = 0.05  # of the growth, by which it ends within a rim that stands over it
_DAMPING = 0.01  # faces that differ by under a tenth of a radian count as one plane
_LONGEST_MITRE = 1.9  # times the growth: a little more than at the corner of a box
_BROAD = 200  # squares of the thickness
_SMOOTHINGS = 20
_WEEDINGS = 12
_NARROWEST = 0.35  # thicknesses, for a patch's area over its outline: a narrower one would be a fin
_WALL_SHARE = 0.25  # of a patch's short rays must be at a wall, and not at an edge or a low ridge
_CRUMPLED = 0.1  # of a patch's area: if more is turned over by growing, it is too rough for this


def with_grown_faces(
    solid: Finished, tree: SurfaceTree, edges: Edges, walls: Walls, hidden: Mask, thickness: float
) -> Draft | None:
    """A wall grows to its `hidden` side if it has one. None if there is no wall that can grow so."""
    vertices, triangles = solid.vertices, solid.triangles
    growth = _growth(tree, walls, hidden, thickness)
    side, twin = arange(3 * len(triangles)), edges.twin
    cosine = dot(tree.normals[side // 3], tree.normals[twin // 3])
    valley = (
        dot(
            np.cross(tree.normals[side // 3], tree.normals[twin // 3]),
            vertices[edges.head] - vertices[edges.tail],
        )
        < 0
    )
    gentle = cosine > np.where(valley, _SHARPEST_VALLEY, _SHARPEST_RIDGE)
    for _ in range(2):  # a face that its samples have missed grows with those around it
        beside = np.sort((growth[twin // 3] * (cosine > _STEEP)).reshape(-1, 3), axis=1)[:, 1]
        growth = np.where(growth > 0, growth, beside)
    area, length = areas(vertices, triangles), side_lengths(vertices, triangles)
    for _ in range(_WEEDINGS):
        growing = growth > 0
        joined = growing[side // 3] & growing[twin // 3] & gentle
        links = np.flatnonzero(joined & (side < twin))
        fan = fans(edges, links, twin[links])
        rim = np.flatnonzero(growing[side // 3] & ~joined & (abs(cosine) < _STEEP))
        move = _moves(tree.normals, growth, fan, rim, twin[rim] // 3, valley[rim])
        start = np.zeros_like(move)
        start[fan] = vertices[edges.tail]
        fan = fan.reshape(-1, 3)

        patch = components(len(triangles), links // 3, twin[links] // 3)
        free = (~joined & ~(valley & (cosine < _STEEP))).reshape(-1, 3)
        outline = np.bincount(patch, (length * free).sum(axis=1))
        thin, short = (
            np.bincount(patch[x.triangle], minlength=len(outline))
            for x in (walls.thin, walls.short)
        )
        works = np.bincount(patch, area) >= _NARROWEST * thickness * outline
        # The back of a broad sheet is rather smoothed than left, since an offset would spoil its front.
        broad = np.bincount(patch, area * hidden) > _BROAD * thickness**2
        rough = _folded(tree.normals, start + move, fan, growth, patch) / np.bincount(
            patch, area
        ).clip(1e-300)
        if (broad & (rough > _CRUMPLED)).any():
            move = _smoothed(move, fan[(broad & (rough > _CRUMPLED))[patch]])
            rough = _folded(tree.normals, start + move, fan, growth, patch) / np.bincount(
                patch, area
            ).clip(1e-300)
        works &= (rough <= _CRUMPLED * np.where(broad, 3, 1)) & (thin > _WALL_SHARE * short)
        most = extents(fan.reshape(-1), len(move), growth.repeat(3))[1].clip(0)
        wild = lengths(move) > _LONGEST_MITRE * most
        if wild.any():  # those that are not weeded out go straight on
            outward = sum_rows(
                fan.reshape(-1), len(move), (tree.normals * area[:, None]).repeat(3, axis=0)
            )
            move[wild] = unit(outward[wild]) * most[wild, None]
        failed = growing & (~works[patch] | wild[fan].any(axis=1) & ~broad[patch])
        if not failed.any():
            break
        growth = growth * ~failed
    else:
        return None
    if not growing.any():
        return None
    return _swept(solid, np.flatnonzero(growing), joined, fan.reshape(-1), start + move)


def _folded(
    normal: FloatArray, moved: FloatArray, fan: IndexArray, growth: FloatArray, patch: IndexArray
) -> FloatArray:
    """Each patch's area that has turned over. A long sliver does so at the least push, and counts little."""
    return np.bincount(patch, np.minimum(-dot(normals(moved, fan), normal) / 2, growth**2).clip(0))


def _smoothed(move: FloatArray, triangles: IndexArray) -> FloatArray:
    """With the directions evened out over these triangles."""
    corners, way = triangles.reshape(-1), unit(move)
    for _ in range(_SMOOTHINGS):
        around = sum_rows(corners, len(way), way[triangles].sum(axis=1).repeat(3, axis=0))
        way[corners] = unit(around)[corners]
    return way * lengths(move)[:, None]


def _growth(tree: SurfaceTree, walls: Walls, hidden: Mask, thickness: float) -> FloatArray:
    """How far each face is to move out."""
    short, count = walls.short, len(hidden)
    short = short.only(short.on_face & (dot(short.normal, tree.normals[short.opposite]) < -_STEEP))
    own, other = short.triangle, short.opposite
    hits = np.bincount(own, minlength=count)
    able = hits >= np.where(hidden, _HALF, _MOSTLY) * walls.samples
    # Its share of what is missing: none, half or all, as most of its samples have it.
    share = np.where(hidden[own] == hidden[other], 1 - able[other] / 2, hidden[own])
    share = np.rint(2 * np.bincount(own, share, count) / hits.clip(1)) / 2
    growth = (_SPARE * thickness - extents(own, count, short.depth)[0].clip(max=thickness)) * share
    growth *= able
    # Across a narrow hollow it ends within the wall beyond, or it would come out at the far side.
    short = short.only(growth[own] > 0)
    across = tree.entries(short.point, short.normal, thickness).distance
    beyond = tree.exits(short.point + 1e-3 * thickness * short.normal, short.normal, 2 * thickness)
    room = np.where(across < beyond.distance, (across + beyond.distance) / 2, np.inf)
    return np.minimum(growth, extents(short.triangle, count, room)[1].clip(0))


def _moves(
    normal: FloatArray,
    growth: FloatArray,
    fan: IndexArray,
    rim: IndexArray,
    beyond: IndexArray,
    valley: Mask,
) -> FloatArray:
    """For each fan, the move that lifts its faces by their growth, within the planes `beyond` its rim."""
    count, corner = count_of(fan), np.flatnonzero(np.repeat(growth > 0, 3))
    own, way, wanted = fan[corner], normal[corner // 3], growth[corner // 3]
    most = extents(own, count, wanted)[1].clip(0)
    at = np.concatenate([own, fan[rim], fan[next_corner(rim)]])
    plane = np.vstack([way, normal[beyond], normal[beyond]])
    height = most[at] * np.append(np.ones(len(own)), np.tile(-_BURIED * valley, 2))
    move = moves_into_planes(at, count, plane, height, _DAMPING, passes=3)
    lift = np.maximum(dot(move[own], way), wanted / _LONGEST_MITRE**2)
    return move * extents(own, count, wanted / lift)[1].clip(0)[:, None]


def _swept(
    solid: Finished, faces: IndexArray, joined: Mask, fan: IndexArray, moved: FloatArray
) -> Draft:
    """The solid with all that lies between these faces and their copies."""
    draft, sides = solid.draft, (3 * faces[:, None] + arange(3)).reshape(-1)
    used, top = np.unique(fan[sides], return_inverse=True)
    old, new = draft.triangles.reshape(-1), np.zeros_like(fan)
    new[sides] = len(draft.vertices) + top
    free = sides[~joined[sides]]
    p, q, r, s = old[free], old[next_corner(free)], new[next_corner(free)], new[free]
    triangles = new[sides], draft.triangles[faces, ::-1], np.stack([p, q, r, p, r, s], axis=1)
    of_face = np.concatenate([faces, faces, np.repeat(free // 3, 2)])
    both = draft.extended(
        np.vstack([draft.vertices, moved[used]]),
        np.vstack([x.reshape(-1, 3) for x in triangles]),
        added_beside(draft.source[of_face], "back"),
    )[0]
    return united(both, len(draft))
