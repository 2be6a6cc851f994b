"""Caps with triangles of their neighbours' size, which curve on as the surface around them does."""

from dataclasses import dataclass, replace

import numpy as np

from ..._compiled import compiled
from ..._mesh.measures import areas, corner_angles, normals
from ..._mesh.topology import Edges, edge_keys, next_corner, pair_keys
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    least_in_groups,
    look_up,
    sum_rows,
    unit,
)

_LARGEST = 0.9  # squared sizes: twice an even triangle's area, so that its thirds are about right
_LEVELS = 12  # each makes a triangle's area a third
_FLIP_PASSES = 24  # at most; flips that are left cost only the shape of a few triangles
_RELAXATIONS = 12  # at each level, which has only its own ripples to smooth


@dataclass(frozen=True)
class Membrane:
    """Triangles over nodes, of which the first `fixed` are on the rims."""

    points: FloatArray
    normal: FloatArray  # at each node, the surface's; zero where the cap is to stay flat
    trust: (
        FloatArray  # at each node, the share of the normals' bulge that it takes; -1 in a flat cap
    )
    size: FloatArray  # at each node, the length of side that is wanted
    origin: IndexArray  # of each node, the nearest one on a rim
    triangles: IndexArray
    parent: IndexArray  # of each triangle, one of those that it started from
    fixed: int


def refine(membrane: Membrane) -> Membrane:
    for _ in range(_LEVELS):
        corners = membrane.triangles
        large = (
            areas(membrane.points, corners) > _LARGEST * membrane.size[corners].mean(axis=1) ** 2
        )
        if not large.any():
            break
        membrane = _flipped(_relaxed(_flipped(_split(membrane, large))))
    return _relaxed(membrane)


def _lifted(mean: FloatArray, normal: FloatArray, pull: FloatArray) -> FloatArray:
    """The point over some neighbours' `mean` to which their chords are square to the sums of normals.

    That holds on any sphere or cylinder. `normal` is their mean normal, and `pull` the mean of each
    one's normal times its offset from `mean`.
    """
    return mean + unit(normal) * (pull / (1 + np.sqrt(dot(normal, normal))))[:, None]


def _split(old: Membrane, large: Mask) -> Membrane:
    corners = old.triangles[large]
    points, normal = old.points[corners], old.normal[corners]
    # From the first corner, so that a coordinate which all three share is kept to the last bit.
    mean = points[:, 0] + (points - points[:, :1]).mean(axis=1)
    trust = old.trust[corners].min(axis=1)
    normal = np.where(
        normal.any(axis=2, keepdims=True), normal, unit(normal.sum(axis=1, keepdims=True))
    )
    pull = dot(normal, points - mean[:, None]).mean(axis=1) * trust
    new = np.repeat(len(old.points) + arange(len(corners)), 3)
    thirds = np.stack([corners.reshape(-1), corners[:, [1, 2, 0]].reshape(-1), new], axis=1)
    away = points - mean[:, None]
    nearest = corners[arange(len(corners)), dot(away, away).argmin(axis=1)]
    return replace(
        old,
        points=np.concatenate([old.points, _lifted(mean, normal.mean(axis=1), pull)]),
        normal=np.concatenate([old.normal, unit(normal.sum(axis=1))]),
        trust=np.concatenate([old.trust, trust]),
        size=np.concatenate([old.size, old.size[corners].mean(axis=1)]),
        origin=np.concatenate([old.origin, old.origin[nearest]]),
        triangles=np.concatenate([old.triangles[~large], thirds]),
        parent=np.concatenate([old.parent[~large], np.repeat(old.parent[large], 3)]),
    )


def _flipped(old: Membrane) -> Membrane:
    """Towards Delaunay's triangles. No new edge joins two nodes of a rim: the mesh may have that."""
    points, triangles = old.points, old.triangles.copy()
    active = np.flatnonzero(np.isfinite(old.size[triangles[:, 0]]))
    for _ in range(_FLIP_PASSES):
        edges = Edges.of_triangles(triangles[active])
        side, twin = edges.pairs(edges.regular)
        far, twin_far = next_corner(next_corner(side)), next_corner(next_corner(twin))
        angle = corner_angles(points, triangles[active]).reshape(-1)
        excess = angle[far] + angle[twin_far] - 1.001 * np.pi
        a, b, c, d = edges.tail[side], edges.head[side], edges.tail[far], edges.tail[twin_far]
        rows = np.flatnonzero((excess > 0) & (np.maximum(c, d) >= old.fixed) & (c != d))
        a, b, c, d, side, twin = (x[rows] for x in (a, b, c, d, side, twin))
        one, other = np.stack([a, d, c], axis=1), np.stack([d, b, c], axis=1)
        key = edge_keys(c, d, len(points))
        fit = look_up(pair_keys(edges.ends, len(points)), key) < 0
        fit &= dot(normals(points, one), normals(points, other)) > 0
        able = np.flatnonzero(fit)
        able = able[least_in_groups(key[able])]
        if not len(able):
            break
        claims = np.stack([side[able], twin[able]], axis=1).reshape(-1) // 3
        won = least_in_groups(claims, -np.repeat(excess[rows[able]], 2)) // 2
        chosen = able[np.bincount(won, minlength=len(able)) == 2]
        triangles[active[side[chosen] // 3]] = one[chosen]
        triangles[active[twin[chosen] // 3]] = other[chosen]
    return replace(old, triangles=triangles)


def _relaxed(old: Membrane) -> Membrane:
    """Each inner node of a curved cap goes over its neighbours' middle, and takes their mean normal."""
    free = np.flatnonzero(old.trust[old.fixed :] >= 0) + old.fixed
    node, other = old.triangles.reshape(-1), old.triangles[:, [1, 2, 0]].reshape(-1)
    node = look_up(free, node)
    if not len(free):
        return old
    points, normal = _relaxed_nodes(old, free, node[node >= 0], other[node >= 0], _RELAXATIONS)
    return replace(old, points=points, normal=normal)


@compiled
def _relaxed_nodes(
    old: Membrane, free: IndexArray, node: IndexArray, other: IndexArray, rounds: int
) -> tuple[FloatArray, FloatArray]:
    """Each `node` is a place among the free ones, and has that row's `other` for a neighbour."""
    points, normal = old.points.copy(), old.normal.copy()
    valence = np.bincount(node, minlength=len(free))[:, None]
    for _ in range(rounds):
        mean = sum_rows(node, len(free), points[other]) / valence
        around = normal[np.where(normal[other].any(axis=1), other, free[node])]
        mean_normal = sum_rows(node, len(free), around) / valence
        pull = (
            np.bincount(node, dot(around, points[other] - mean[node]))
            / valence[:, 0]
            * old.trust[free]
        )
        points[free], normal[free] = _lifted(mean, mean_normal, pull), unit(mean_normal)
    return points, normal
