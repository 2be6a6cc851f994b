"""Removing vertices by sliding each onto a neighbour, where that leaves the surface as it is."""

from dataclasses import replace

import numpy as np

from ..._mesh.measures import heights, normals
from ..._mesh.topology import next_corner
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    dot,
    group_rows,
    join,
    lengths,
    mask_of,
    row_max,
    sum_rows,
    unit,
)
from ..draft import Draft

_MERGE_STEPS = 2.0
_MERGE_PASSES = 24
_SURE_STEPS = 4096  # a triangle this wide has a normal that rounding hardly turns
_MOST_FACES = 64  # at a vertex: the work of sliding it grows with their square


def slide(
    draft: Draft,
    moves: tuple[IndexArray, IndexArray],
    allowed: FloatArray,
    family: IndexArray,
    *,
    fold_slivers: bool,
) -> Draft | None:
    """Make some of the moves, each from a vertex to a neighbour; None if none can be made.

    The surface moves by no more than the vertex is `allowed`, and so do the borders between
    triangles of different `family`. With `fold_slivers`, triangles that thin may turn over.
    """
    vertices, distinct = draft.vertices, group_rows(*moves)[0]
    start, end = moves[0][distinct], moves[1][distinct]
    near = np.flatnonzero(draft.touching(mask_of(len(vertices), start)))
    corners = draft.triangles[near].reshape(-1)

    # Each triangle at the vertex sweeps a tetrahedron, which must be flat.
    move, corner = join(start, corners)
    a, b = corners[next_corner(corner)], corners[next_corner(next_corner(corner))]
    step, to_a, to_b = (vertices[x] - vertices[start[move]] for x in (end[move], a, b))
    before, after = np.cross(to_a, to_b), np.cross(to_a - step, to_b - step)
    sides = [before, after, np.cross(to_a, step), np.cross(to_b, step)]
    thickness = abs(dot(before, step)) / np.maximum(lengths(np.stack(sides)).max(axis=0), 1e-300)
    limit = allowed[start[move]]
    wide, folded = (
        heights(vertices, np.stack([end[move], a, b], axis=1)) > limit,
        dot(before, after) < 0,
    )
    stays = (a != end[move]) & (b != end[move])
    spoils = (thickness > limit) | (wide & folded if fold_slivers else stays & (folded | ~wide))
    first, share = group_rows(move, family[near[corner // 3]])
    gained = np.bincount(share, lengths(after) - lengths(before))
    margin = np.bincount(share, limit * (lengths(to_a) + lengths(to_b) + lengths(step)))
    spoils[first] |= abs(gained) > margin
    able = np.bincount(move, spoils, len(start)) == 0
    if not able.any():
        return None

    # No two go in one triangle. Short ones go first, but in no order that would make a row wait.
    size = np.frexp(lengths(vertices[start] - vertices[end]))[1] // 2
    rank = np.argsort(np.argsort(size + np.random.default_rng(0).random(len(size))))
    best = np.full(len(vertices), len(rank))
    np.minimum.at(best, start[able], rank[able])
    outranked = np.minimum(best[a], best[b]) < rank[move]
    chosen = (rank == best[start]) & (np.bincount(move, outranked, len(start)) == 0)
    target = np.arange(len(vertices))
    target[start[chosen]] = end[chosen]
    error = (thickness + draft.drift[start[move]])[chosen[move]].max()
    return draft.rewired(target[draft.triangles], float(error))


def merge_flat(draft: Draft, at: IndexArray, family: IndexArray) -> Draft:
    """Without those of the vertices `at` that lie in a flat face or on a straight edge.

    `family` is given for each source. Triangles keep their sources, but may reach beyond them.
    """
    allowed, spare = (
        _MERGE_STEPS * draft.lattice.step(draft.vertices),
        mask_of(len(draft.vertices), at),
    )
    near = draft.touching(spare)
    part = draft.only(near)
    for _ in range(_MERGE_PASSES):
        spare &= _has_few_planes(part, spare)
        start, end = part.triangles.reshape(-1), part.triangles[:, [1, 2, 0]].reshape(-1)
        rows = spare[start]
        fewer = (
            slide(part, (start[rows], end[rows]), allowed, family[part.source], fold_slivers=False)
            if rows.any()
            else None
        )
        if fewer is None:
            break
        part = fewer
    return draft.only(~near).plus(replace(part, changed=np.ones(len(part), bool)))


def _has_few_planes(draft: Draft, spare: Mask) -> Mask:
    """A quick test that rules out plain corners: their faces' normals span all three dimensions."""
    triangles = draft.triangles[draft.touching(spare)]
    normal = unit(normals(draft.vertices, triangles))
    sure = heights(draft.vertices, triangles) > _SURE_STEPS * row_max(
        draft.lattice.step(draft.vertices[triangles])
    )
    moments = (normal[:, :, None] * normal[:, None]).reshape(-1, 9) * sure[:, None]
    at = np.flatnonzero(spare)
    spread = sum_rows(triangles.reshape(-1), len(spare), np.repeat(moments, 3, axis=0))[at]
    few = np.linalg.eigvalsh(spread.reshape(-1, 3, 3))[:, 0] < (2 * _MERGE_STEPS / _SURE_STEPS) ** 2
    return mask_of(
        len(spare),
        at[few & (np.bincount(triangles.reshape(-1), minlength=len(spare))[at] <= _MOST_FACES)],
    )
