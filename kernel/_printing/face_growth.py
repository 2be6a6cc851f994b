"""Thickening a wall with copies of its own faces, so that a plate stays a plate with sharp edges.

The faces that are thin all over are pushed out, and what they sweep is added to the solid.
"""

from dataclasses import dataclass

import numpy as np

from .._mesh.graphs import components, count_of
from .._mesh.measures import areas, normals, side_lengths
from .._mesh.planes import moves_into_planes
from .._mesh.topology import Edges, fans, next_corner
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft, added_beside
from .._solid.finish import Finished
from .._solid.settling.settle import united
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    cross_rows,
    dot,
    extents,
    lengths,
    sum_rows,
    unit,
)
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
_BROAD = 200  # squares of the thickness: a sheet with less is a detail
_SMOOTHINGS = 20  # each reaches one face farther
_WEEDINGS = 12  # leaving out some faces changes the moves of those beside them
_NARROWEST = 0.35  # thicknesses, for a patch's area over its outline: a narrower one would be a fin
_WALL_SHARE = 0.25  # of a patch's short rays must be at a wall, and not at an edge or a low ridge
_CRUMPLED = 0.1  # of a patch's area: if more is turned over by growing, it is too rough for this
_CRUMPLED_BACK = 0.3  # the same for the back of a broad sheet


@dataclass(frozen=True)
class _Creases:
    """For each side of each triangle."""

    edges: Edges
    cosine: FloatArray  # between its face and the one beyond
    valley: Mask  # and not a ridge

    @classmethod
    def of(cls, tree: SurfaceTree, edges: Edges) -> "_Creases":
        own, beyond = tree.normals.repeat(3, axis=0), tree.normals[edges.twin // 3]
        along = tree.vertices[edges.head] - tree.vertices[edges.tail]
        return cls(edges, dot(own, beyond), dot(cross_rows(own, beyond), along) < 0)


@dataclass(frozen=True)
class _Copies:
    """Growing faces that meet gently are a patch, and share a moved point at each corner."""

    joined: Mask  # the sides within patches
    fan: IndexArray  # (m, 3) each corner's point
    points: FloatArray
    failed: Mask  # the growing faces for which this does not work


def with_grown_faces(
    solid: Finished, tree: SurfaceTree, edges: Edges, walls: Walls, hidden: Mask, thickness: float
) -> Draft | None:
    """A wall grows to its `hidden` side if it has one. None if there is no wall that can grow so."""
    growth, creases = _growth(tree, walls, hidden, thickness), _Creases.of(tree, edges)
    for _ in range(2):  # a face that its samples have missed grows with those around it
        beside = growth[edges.twin // 3] * (creases.cosine > _STEEP)
        growth = np.where(growth > 0, growth, np.sort(beside.reshape(-1, 3), axis=1)[:, 1])
    for _ in range(_WEEDINGS):
        if not growth.any():
            break
        copies = _copied(tree, creases, growth, walls, hidden, thickness)
        if not copies.failed.any():
            return _swept(solid, np.flatnonzero(growth), copies)
        growth = growth * ~copies.failed
    return None


def _copied(
    tree: SurfaceTree,
    creases: _Creases,
    growth: FloatArray,
    walls: Walls,
    hidden: Mask,
    thickness: float,
) -> _Copies:
    edges, cosine, valley = creases.edges, creases.cosine, creases.valley
    twin, growing = edges.twin, growth > 0
    joined = growing.repeat(3) & growing[twin // 3]
    joined &= cosine > np.where(valley, _SHARPEST_VALLEY, _SHARPEST_RIDGE)
    links = np.flatnonzero(joined & (arange(len(twin)) < twin))
    of_corner = fans(edges, links, twin[links])
    rim = np.flatnonzero(growing.repeat(3) & ~joined & (abs(cosine) < _STEEP))
    move = _moves(tree.normals, growth, of_corner, rim, twin[rim] // 3, valley[rim])
    start, fan = np.zeros_like(move), of_corner.reshape(-1, 3)
    start[of_corner] = tree.vertices[edges.tail]

    patch, area = (
        components(len(fan), links // 3, twin[links] // 3),
        areas(tree.vertices, tree.triangles),
    )
    size, free = np.bincount(patch, area), (~joined & ~(valley & (cosine < _STEEP))).reshape(-1, 3)
    outline = np.bincount(patch, (side_lengths(tree.vertices, tree.triangles) * free).sum(axis=1))
    thin, short = (
        np.bincount(patch[x.triangle], minlength=len(size)) for x in (walls.thin, walls.short)
    )
    works = (size >= _NARROWEST * thickness * outline) & (thin > _WALL_SHARE * short)

    def crumpled() -> FloatArray:
        """Each patch's share that has turned over. A long sliver does so easily, and counts little."""
        turned = -dot(normals(start + move, fan), tree.normals) / 2
        return np.bincount(patch, np.minimum(turned, growth**2).clip(0)) / size.clip(1e-300)

    # The back of a broad sheet is rather smoothed than left, since an offset would spoil its front.
    broad = np.bincount(patch, area * hidden) > _BROAD * thickness**2
    if (rough := broad & (crumpled() > _CRUMPLED)).any():
        move = _smoothed(move, fan[rough[patch]])
    works &= crumpled() <= np.where(broad, _CRUMPLED_BACK, _CRUMPLED)

    # A point that would go far aside fails its faces. On such a back it goes straight out instead.
    most = extents(of_corner, len(move), growth.repeat(3))[1].clip(0)
    wild = lengths(move) > _LONGEST_MITRE * most
    outward = sum_rows(of_corner, len(move), (tree.normals * area[:, None]).repeat(3, axis=0))
    move[wild] = unit(outward[wild]) * most[wild, None]
    failed = growing & (~works[patch] | wild[fan].any(axis=1) & ~broad[patch])
    return _Copies(joined, fan, start + move, failed)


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


def _swept(solid: Finished, faces: IndexArray, copies: _Copies) -> Draft:
    """The solid with all that lies between these faces and their copies."""
    draft, sides = solid.draft, (3 * faces[:, None] + arange(3)).reshape(-1)
    fan = copies.fan.reshape(-1)
    used, top = np.unique(fan[sides], return_inverse=True)
    old, new = draft.triangles.reshape(-1), np.zeros_like(fan)
    new[sides] = len(draft.vertices) + top
    free = sides[~copies.joined[sides]]
    p, q, r, s = old[free], old[next_corner(free)], new[next_corner(free)], new[free]
    triangles = new[sides], draft.triangles[faces, ::-1], np.stack([p, q, r, p, r, s], axis=1)
    of_face = np.concatenate([faces, faces, np.repeat(free // 3, 2)])
    both = draft.extended(
        np.vstack([draft.vertices, copies.points[used]]),
        np.vstack([x.reshape(-1, 3) for x in triangles]),
        added_beside(draft.source[of_face], "back"),
    )[0]
    return united(both, len(draft))
