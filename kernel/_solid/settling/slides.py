"""Removing vertices by sliding each onto a neighbour, where that leaves the surface as it is."""

from dataclasses import dataclass, replace

import numpy as np

from ..._columns import columns_of, cross, inner
from ..._compiled import compiled
from ..._mesh.measures import heights, normals
from ..._mesh.topology import compact, has_repeats, next_corner, next_corners
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    full,
    group_rows,
    inverse_of,
    join,
    mask_of,
    row_max,
    scattered,
    sort_rows,
    sum_rows,
    unit,
)
from ..draft import Draft

_MERGE_STEPS = 2.0
_MERGE_PASSES = 24
_SURE_STEPS = 4096  # a triangle this wide has a normal that rounding hardly turns
_MOST_FACES = 64  # at a vertex: the work of sliding it grows with their square


@dataclass(frozen=True)
class _Rules:
    """The surface moves by no more than a vertex is `allowed`, and so do the borders between families."""

    vertices: FloatArray
    allowed: FloatArray
    drift: FloatArray
    fold_slivers: bool  # whether triangles that thin may turn over


def slide(draft: Draft, moves: tuple[IndexArray, IndexArray]) -> Draft | None:
    """Make some of the moves, each from a vertex to a neighbour within its reach; None if none can be made.

    The borders between sources stay, or their UVs would move.
    """
    rules = _Rules(draft.vertices, draft.reach, draft.drift, fold_slivers=True)
    target, able, error = _chosen(rules, draft.triangles, draft.source, *moves)
    return draft.rewired(target[draft.triangles], error) if len(able) else None


def slide_targets(
    draft: Draft, allowed: FloatArray, moves: tuple[IndexArray, IndexArray]
) -> IndexArray:
    """The vertex that each would become, if the surface may move by so much at each."""
    rules = _Rules(draft.vertices, allowed, draft.drift, fold_slivers=True)
    return _chosen(rules, draft.triangles, draft.source, *moves)[0]


def merge_flat(draft: Draft, at: IndexArray, family: IndexArray) -> Draft:
    """Without those of the vertices `at` that lie in a flat face or on a straight edge.

    `family` is given for each source. Triangles keep their sources, but may reach beyond them.
    """
    spare = mask_of(len(draft.vertices), at)
    near = draft.touching(spare)
    part = draft.only(near)
    used, triangles = compact(len(spare), part.triangles)
    vertices = draft.vertices[used]
    step = draft.lattice.step(vertices)
    spare = spare[used] & _has_few_planes(vertices, triangles, step)
    triangles, kept, error = _merged(
        vertices,
        triangles,
        spare,
        _MERGE_STEPS * step,
        draft.drift[used],
        family[part.source],
        _MERGE_PASSES,
    )
    part = part.only(kept)
    part = replace(
        part,
        triangles=used[triangles],
        changed=part.changed | (used[triangles] != part.triangles).any(axis=1),
    )
    return draft.only(~near).plus(replace(part, movement=max(part.movement, error)))


@compiled
def _merged(
    vertices: FloatArray,
    triangles: IndexArray,
    spare: Mask,
    allowed: FloatArray,
    drift: FloatArray,
    family: IndexArray,
    passes: int,
) -> tuple[IndexArray, Mask, float]:
    """The triangles that are left, which of the given ones those are, and how far the surface has moved."""
    rules, rows = _Rules(vertices, allowed, drift, fold_slivers=False), arange(len(triangles))
    waiting, error = spare, 0.0
    for _ in range(passes):
        start, end = triangles.reshape(-1), next_corners(triangles)
        tried = (waiting & (np.bincount(start, minlength=len(spare)) <= _MOST_FACES))[start]
        target, able, moved = _chosen(rules, triangles, family[rows], start[tried], end[tried])
        if not len(able):
            break
        before, triangles, error = triangles, target[triangles], max(error, moved)
        # One that cannot move is tried again only once its faces have changed.
        stirred = before[(before != triangles).any(axis=1)].reshape(-1)
        waiting, proper = (
            spare & mask_of(len(spare), np.append(able, stirred)),
            ~has_repeats(triangles),
        )
        triangles, rows = triangles[proper], rows[proper]
    return triangles, mask_of(len(family), rows), error


def _chosen(
    rules: _Rules, triangles: IndexArray, family: IndexArray, start: IndexArray, end: IndexArray
) -> tuple[IndexArray, IndexArray, float]:
    """The vertex that each becomes; those that can move, though perhaps not yet; and the largest error."""
    vertices, distinct, target = (
        rules.vertices,
        group_rows(start, end)[0],
        arange(len(rules.vertices)),
    )
    start, end, corners = start[distinct], end[distinct], triangles.reshape(-1)
    at = np.flatnonzero(mask_of(len(vertices), start)[corners])
    move, corner = join(start, corners[at])
    a, b = corners[next_corner(at)], corners[next_corner(next_corner(at))]
    to_a, to_b = (columns_of(vertices, x) - columns_of(vertices, corners[at]) for x in (a, b))
    steps, normal = columns_of(vertices, end) - columns_of(vertices, start), cross(to_a, to_b)

    # Each triangle at the vertex sweeps a tetrahedron, which must be flat. First a cheap test that most fail.
    swept, limit = (
        abs(inner(normal.take(corner, axis=1), steps.take(move, axis=1))),
        rules.allowed[start[move]],
    )
    widest = (np.maximum(_size(to_a), _size(to_b))[corner] + _size(steps)[move]) ** 2
    rows = np.flatnonzero(~mask_of(len(start), move[swept > 1.01 * limit * widest])[move])
    move, corner, swept, limit = move[rows], corner[rows], swept[rows], limit[rows]
    to_a, to_b, before = (x.take(corner, axis=1) for x in (to_a, to_b, normal))
    step, a, b = steps.take(move, axis=1), a[corner], b[corner]
    after = cross(to_a - step, to_b - step)
    faces = np.max(
        [inner(x, x) for x in (before, after, cross(to_a, step), cross(to_b, step))], axis=0
    )
    thickness, folded = swept / np.maximum(np.sqrt(faces), 1e-300), inner(before, after) < 0
    wide, stays = (
        heights(vertices, np.stack([end[move], a, b], axis=1)) > limit,
        (a != end[move]) & (b != end[move]),
    )
    spoils = (thickness > limit) | (
        wide & folded if rules.fold_slivers else stays & (folded | ~wide)
    )
    first, share = group_rows(move, family[at[corner] // 3])
    gained = np.bincount(share, _size(after) - _size(before))
    spoils[first] |= abs(gained) > np.bincount(
        share, limit * (_size(to_a) + _size(to_b) + _size(step))
    )
    able = mask_of(len(start), move) & ~mask_of(len(start), move[spoils])

    # No two go in one triangle. Short ones go first, but in no order that would make a row wait.
    rank = inverse_of(
        sort_rows((np.frexp(inner(steps, steps))[1] + 2048) >> 2, scattered(start, end))
    )
    best = full(len(vertices), len(rank))
    np.minimum.at(best, start[able], rank[able])
    chosen = (rank == best[start]) & ~mask_of(
        len(start), move[np.minimum(best[a], best[b]) < rank[move]]
    )
    target[start[chosen]] = end[chosen]
    error = (thickness + rules.drift[start[move]])[chosen[move]].max(initial=0)
    return target, start[able], float(error)


def _size(vectors: FloatArray) -> FloatArray:
    return np.sqrt(inner(vectors, vectors))


def _has_few_planes(vertices: FloatArray, triangles: IndexArray, step: FloatArray) -> Mask:
    """A quick test that rules out plain corners: their faces' normals span all three dimensions."""
    sure = heights(vertices, triangles) > _SURE_STEPS * row_max(step[triangles])
    normal = unit(normals(vertices, triangles[sure]))
    moments = normal[:, [0, 1, 2, 1, 2, 0]] * normal[:, [0, 1, 2, 2, 0, 1]]
    xx, yy, zz, yz, zx, xy = np.sum(
        [sum_rows(x, len(vertices), moments) for x in triangles[sure].T], axis=0
    ).T
    minors = yy * zz - yz * yz, zz * xx - zx * zx, xx * yy - xy * xy
    determinant = xx * minors[0] + xy * (yz * zx - xy * zz) + zx * (xy * yz - yy * zx)
    # Over the minors it is between the least eigenvalue and a third of that.
    return determinant <= (2 * _MERGE_STEPS / _SURE_STEPS) ** 2 * sum(minors) + 1e-12
