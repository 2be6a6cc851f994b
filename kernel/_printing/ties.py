"""Making one piece of loose parts: each is tied to its nearest neighbour by a strut."""

import numpy as np

from .._mesh.bars import bars_between
from .._mesh.graphs import components, count_of, spanning_links
from .._mesh.grids import Grid, samples
from .._search.surface_tree import SurfaceTree
from .._solid.draft import Draft, added_beside
from .._solid.finish import Finished
from .._solid.settling.settle import normalize
from ..arrays import FloatArray, IndexArray, arange, dot, group_rows, least_in_groups
from .thickness import step_for

_SIDES = 8
_RADIUS = 0.56  # walls, at the corners: across its sides a strut is a little over one wall
_MOST_SAMPLES = 50_000


def tied(solid: Finished, wall: float, *, surely: bool) -> tuple[Draft | None, int]:
    """For a solid with no cavities. Also gives the number of struts.

    They end out of sight, within the walls. To hold `surely` at a thin place too, they reach past it.
    """
    vertices, triangles, shell = solid.vertices, solid.triangles, solid.shell
    if not shell.any():
        return None, 0
    step = step_for(vertices, triangles, 2 * wall, _MOST_SAMPLES)
    points, face = samples(vertices, triangles, step)
    spread = group_rows(shell[face], *Grid.around(vertices, step, 0).index(points).T)[0]
    points, face = points[spread], face[spread]
    group, struts = arange(count_of(shell)), []
    while group.any():
        start, end, onto = _shortest_ways(vertices, triangles, group[shell], points, face)
        a, b = group[shell[face[start]]], group[shell[onto]]
        needed = spanning_links(count_of(group), a, b)
        struts.append((start[needed], end[needed], onto[needed]))
        group = components(count_of(group), a, b)[group]
    start, end, onto = map(np.concatenate, zip(*struts, strict=True))
    tree = SurfaceTree(vertices, triangles)
    ends = (
        _sunk(tree, *at, wall / 2 * (not surely))
        for at in ((points[start], face[start]), (end, onto))
    )
    corners, faces = bars_between(
        next(ends), next(ends), _RADIUS * wall, _SIDES, past=wall / 2 * surely
    )
    source = added_beside(solid.draft.source[face[start]], "bridge").repeat(len(faces) // len(end))
    bars = Draft.rounded(corners, faces, source, solid.draft.lattice)
    return normalize(Draft.side_by_side([solid.draft, bars]))[0], len(end)


def _sunk(tree: SurfaceTree, points: FloatArray, face: IndexArray, depth: float) -> FloatArray:
    """Points on faces, moved so deep under those and their neighbours that a strut holds fully."""
    points = points - depth * tree.normals[face]
    for _ in range(2):
        near, away = tree.nearest(points)
        normal = tree.normals[near.triangle]
        points = points - normal * (depth + dot(away, normal)).clip(0, depth)[:, None]
    return points


def _shortest_ways(
    vertices: FloatArray,
    triangles: IndexArray,
    group: IndexArray,
    points: FloatArray,
    face: IndexArray,
) -> tuple[IndexArray, FloatArray, IndexArray]:
    """From each group but the largest to another, the shortest first: its point, the end, and its triangle.

    Two groups differ in some bit of their numbers. So two searches for each bit find all that are near.
    """
    asking, found = group[face] != np.bincount(group[face]).argmax(), []
    for bit in range(int(group.max()).bit_length()):
        for side in (0, 1):
            own = group >> bit & 1 == side
            rows, others = np.flatnonzero(asking & own[face]), np.flatnonzero(~own)
            if len(rows):
                near, away = SurfaceTree(vertices, triangles[others]).nearest(points[rows])
                found.append((rows, points[rows] - away, others[near.triangle], near.distance))
    start, end, onto, length = map(np.concatenate, zip(*found, strict=True))
    best = least_in_groups(group[face[start]], length)
    best = best[np.argsort(length[best], kind="stable")]
    return start[best], end[best], onto[best]
