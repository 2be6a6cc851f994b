"""Closed surfaces a little outside the given triangles, which overlap where those nearly meet.

No new vertex is farther than `FARTHEST` times its reach from the old one, so that holds for every point.
"""

import numpy as np

from .._columns import cross, inner
from .._mesh.graphs import components, count_of
from .._mesh.measures import normals, spacing, volumes
from .._mesh.orientation import orient, turned
from .._mesh.surface import weld
from .._mesh.topology import (
    Edges,
    compact,
    fans,
    group_copies,
    has_repeats,
    leaky_shells,
    next_corner,
    shells,
)
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    arange,
    dot,
    group_rows,
    least_in_groups,
    lengths,
    sum_rows,
    unit,
)

FARTHEST = 2.0
_DAMPING = 0.02  # against the one that each face counts for
_TO_SPARE = 1 + 2 * _DAMPING


def inflate(
    vertices: FloatArray, triangles: IndexArray, part: IndexArray, reach: FloatArray
) -> tuple[FloatArray, IndexArray, IndexArray]:
    """New vertices and triangles, and the old vertex of each new one. `part` and `reach` are of vertices.

    A closed shell moves outward. An open one becomes a slab, with its rim moved out as well.
    """
    triangles, edges = _knitted(vertices, triangles, part)
    normal = normals(vertices, triangles)
    shell = shells(edges)
    is_open = leaky_shells(edges, shell)[shell]
    outward = np.where(volumes(vertices, triangles, shell) < 0, -1, 1)[shell]
    # Rounding decides which way a triangle faces that is only a step or two wide.
    a, b, c = vertices.take(triangles.T, axis=0)
    sure = lengths(normal) > (lengths(b - a) + lengths(c - a)) * spacing(a)
    normal = unit(normal) * sure[:, None]

    old, closed = compact(len(vertices), triangles[~is_open])
    shift = _mitres(closed.reshape(-1), np.repeat((normal * outward[:, None])[~is_open], 3, axis=0))
    if (is_open & sure).any():
        slab_old, slab_shift, slabs = _slabs(
            vertices, triangles[is_open & sure], normal[is_open & sure]
        )
        closed = np.concatenate([closed, slabs + len(old)])
        old, shift = np.concatenate([old, slab_old]), np.concatenate([shift, slab_shift])
    moved = vertices[old] + shift * reach[old, None]
    apex, beside, plugs = _plugs(vertices[old], moved, closed, reach[old])
    return (
        np.concatenate([moved, apex]),
        np.concatenate([closed, plugs]),
        np.append(old, old[beside]),
    )


def _plugs(
    before: FloatArray, after: FloatArray, triangles: IndexArray, reach: FloatArray
) -> tuple[FloatArray, IndexArray, IndexArray]:
    """Fans over the edges that have turned round: new vertices, a neighbour of each, and triangles.

    The rim of a small hole moves through its middle and out again, which would leave a pinhole.
    """
    a, b = triangles.reshape(-1), triangles[:, [1, 2, 0]].reshape(-1)
    a, b = a[a < b], b[a < b]
    turned_round = dot(*(x.take(b, axis=0) - x.take(a, axis=0) for x in (before, after))) < 0
    used, ends = compact(len(before), np.stack([a[turned_round], b[turned_round]], axis=1))
    ring = components(len(used), *ends.T)
    apex = sum_rows(ring, count_of(ring), after[used]) / np.bincount(ring)[:, None]
    ends = ends[(lengths(apex[ring] - before[used]) <= FARTHEST * reach[used])[ends].all(axis=1)]
    return (
        apex,
        used[least_in_groups(ring)],
        np.column_stack([used[ends], len(after) + ring[ends[:, 0]]]),
    )


def _knitted(
    vertices: FloatArray, triangles: IndexArray, part: IndexArray
) -> tuple[IndexArray, Edges]:
    """With each part's borders welded, each face once, and neighbours facing the same way."""
    edges = Edges.of_triangles(triangles)
    if edges.regular.all():
        return triangles, edges
    loose, target = np.unique(edges.ends[~edges.regular]), arange(len(vertices))
    first, same = group_rows(part[loose], weld(vertices[loose]))
    target[loose] = loose[first[same]]
    triangles = target[triangles][~has_repeats(target[triangles])]
    triangles = triangles[group_copies(triangles)[0]]
    edges = Edges.of_triangles(triangles)
    turn = orient(edges, edges.pairs(edges.uses == 2), np.ones(len(triangles))).turn
    triangles = turned(triangles, turn)
    return triangles, Edges.of_triangles(triangles) if turn.any() else edges


def _slabs(
    vertices: FloatArray, triangles: IndexArray, normal: FloatArray
) -> tuple[IndexArray, FloatArray, IndexArray]:
    """Each new vertex's old one and its shift, and the triangles: fronts, backs and rims."""
    edges = Edges.of_triangles(triangles)
    fan, rim = fans(edges, *edges.pairs(edges.regular)), edges.half_edges(~edges.regular)
    count, p, q = count_of(fan), fan[rim], fan[next_corner(rim)]
    old = np.empty(count, Index)
    old[fan] = edges.tail
    away = unit(np.cross(vertices[edges.head[rim]] - vertices[edges.tail[rim]], normal[rim // 3]))
    shifts = [
        _mitres(
            np.concatenate([fan, p, q]), np.concatenate([np.repeat(side, 3, axis=0), away, away])
        )
        for side in (normal, -normal)
    ]
    front = fan.reshape(-1, 3)
    walls = np.stack([q, p, p + count, q, p + count, q + count], axis=1).reshape(-1, 3)
    return (
        np.tile(old, 2),
        np.concatenate(shifts),
        np.concatenate([front, front[:, ::-1] + count, walls]),
    )


def _mitres(vertex: IndexArray, normal: FloatArray) -> FloatArray:
    """For each vertex the shift that moves each of its planes by 1, by damped least squares."""
    count, columns = count_of(vertex), np.ascontiguousarray(normal.T)
    matrix = np.empty((3, 3, count))
    for i, j in zip(*np.triu_indices(3), strict=True):
        matrix[i, j] = matrix[j, i] = np.bincount(vertex, columns[i] * columns[j]) + _DAMPING * (
            i == j
        )
    wanted = sum_rows(vertex, count, columns.T).T
    adjugate = [cross(matrix[i - 2], matrix[i - 1]) for i in range(3)]
    shift = np.stack([inner(row, wanted) for row in adjugate], axis=1)
    shift *= _TO_SPARE / inner(adjugate[0], matrix[0])[:, None]
    return shift * (FARTHEST / np.maximum(lengths(shift), FARTHEST))[:, None]
