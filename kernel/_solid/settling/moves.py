"""Small changes that clear what rounding spoils. None moves the surface by more than its reach.

Each keeps every edge balanced, so whatever contacts it leaves or makes, winding numbers still say
what is solid.
"""

from dataclasses import replace

import numpy as np

from ..._mesh.graphs import disjoint_links
from ..._mesh.measures import corner_normals, heights, longest_sides
from ..._mesh.topology import Edges, next_corner
from ..._search.boxes import close_pairs
from ...arrays import FloatArray, IndexArray, Mask, arange, lengths, mask_of, unit
from ..draft import Draft
from .slides import slide

_PASSES = 6  # neighbours cannot change in the same pass, so a row of slivers takes several
_SHAKES = 12
_MOST_SHAKEN = 1500  # contacts; more are layers on each other, which no local move parts
_SWELLING = 1.5  # reaches: past the distance at which vertices would be merged again
_WEAK_NORMAL = 0.3  # below this length, the faces at a vertex disagree on which way is out


def merge_close(draft: Draft, at: IndexArray, free: Mask) -> Draft:
    """Merge the vertices `at` with `free` ones within reach.

    The older vertex stays, so input vertices go before constructed ones, and none moves twice.
    """
    others = np.flatnonzero(free & mask_of(len(free), draft.triangles))
    a, b = close_pairs(draft.vertices, at, draft.reach[at], others)
    older, newer = np.minimum(a, b), np.maximum(a, b)
    order = np.lexsort((newer, older))
    target: dict[int, int] = {}
    for stays, goes in zip(older[order].tolist(), newer[order].tolist(), strict=True):
        if stays not in target:
            target.setdefault(goes, stays)
    if not target:
        return draft
    positions = draft.vertices.copy()
    positions[list(target)] = positions[list(target.values())]
    return draft.moved_to(positions)


def dissolve_slivers(draft: Draft) -> Draft:
    """Remove slivers' middle vertices, by sliding each along its sliver to an end.

    Where many faces pass through one line, their crossings are strung out along it, too far apart
    to merge. The surface is straight there, so a long slide changes it very little.
    """
    for _ in range(_PASSES):
        near = np.flatnonzero(draft.touching(draft.reach > 0))
        corners, side = draft.triangles[near].reshape(-1), _sliver_sides(draft, near)
        side = side[draft.reach[corners[next_corner(next_corner(side))]] > 0]
        middle = np.tile(corners[next_corner(next_corner(side))], 2)
        end = corners[np.concatenate([side, next_corner(side)])]
        fewer = slide(draft, (middle, end)) if len(side) else None
        if fewer is None:
            break
        draft = fewer
    return draft


def flip_slivers(draft: Draft) -> Draft:
    """Swap a sliver's long side for the other diagonal, if that leaves wider triangles.

    In effect the neighbour is split at the sliver's middle vertex, so both halves get its source.
    """
    for _ in range(_PASSES):
        vertices = draft.vertices
        near = np.flatnonzero((draft.reach > 0)[draft.triangles].any(axis=1))
        triangles = draft.triangles[near]
        edges = Edges.of_triangles(triangles)
        side = _sliver_sides(draft, near)
        side = side[edges.twin[side] >= 0]
        side, one, other, width = better_diagonals(vertices, edges, side, arange(len(side)))
        if not len(side):
            break
        sliver, neighbour = near[side // 3], near[edges.twin[side] // 3]
        flipped, source = draft.triangles.copy(), draft.source.copy()
        flipped[sliver], flipped[neighbour] = one, other
        source[sliver] = source[neighbour]
        error = (width + draft.drift[one[:, 2]]).max()
        draft = replace(draft, source=source).rewired(flipped, float(error))
    return draft


def better_diagonals(
    vertices: FloatArray, edges: Edges, side: IndexArray, rank: IndexArray
) -> tuple[IndexArray, IndexArray, IndexArray, FloatArray]:
    """Those of the slivers' long sides whose flip leaves wider triangles, with no two in one triangle.

    Also gives the two new triangles, whose last corner is the sliver's apex, and the sliver's width.
    """
    twin, triangles = edges.twin[side], edges.tail.reshape(-1, 3)
    a, b = edges.tail[side], edges.head[side]
    c, d = edges.head[next_corner(side)], edges.head[next_corner(twin)]
    one, other = np.stack([a, d, c], axis=1), np.stack([d, b, c], axis=1)
    width, twin_width = (heights(vertices, triangles[x // 3]) for x in (side, twin))
    narrowest = np.minimum(heights(vertices, one), heights(vertices, other))
    better = np.flatnonzero((narrowest > np.minimum(width, twin_width)) & (c != d))
    chosen = better[disjoint_links(side[better] // 3, twin[better] // 3, rank[better])]
    return side[chosen], one[chosen], other[chosen], width[chosen]


def swell(draft: Draft, at: IndexArray) -> Draft:
    """Move the vertices `at` outward.

    Two faces that are closer than a float step cross again after every rounding. If solid is
    between them, this parts them. If it is a gap, they now overlap clearly, and the gap goes.
    """
    near = draft.triangles[mask_of(len(draft.vertices), at)[draft.triangles].any(axis=1)]
    outward = corner_normals(draft.vertices, near)[at]
    strength = np.minimum(lengths(outward) / _WEAK_NORMAL, 1)
    positions = draft.vertices.copy()
    positions[at] += unit(outward) * (_SWELLING * strength * draft.reach[at])[:, None]
    return draft.moved_to(positions)


def shake(draft: Draft) -> Draft:
    """Try scattered moves at the defects, and keep those that lessen a vertex's contacts.

    An open surface has no outside to swell to, and no winding numbers that would clear up after it.
    """
    random = np.random.default_rng(len(draft))
    for _ in range(_SHAKES):
        if not 0 < len(draft.contacts) <= _MOST_SHAKEN:
            break
        corners = draft.surface.faces[draft.contacts.pairs].reshape(-1, 6)
        luck = random.random(len(draft.vertices)) * (draft.reach > 0)
        at = np.unique(corners[arange(len(corners)), luck[corners].argmax(axis=1)])
        positions = draft.vertices.copy()
        positions[at] += random.uniform(-1, 1, (len(at), 3)) * draft.reach[at, None]
        trial = draft.searched().moved_to(positions)
        better = _trouble(trial) < _trouble(draft)
        if better[at].any():
            trial = draft.searched().moved_to(np.where(better[:, None], positions, draft.vertices))
            draft = min(draft, trial, key=lambda one: len(one.contacts))
    return draft.searched()


def _trouble(draft: Draft) -> IndexArray:
    """How many contacts each vertex's faces have."""
    return np.bincount(
        draft.surface.faces[draft.contacts.pairs].reshape(-1), minlength=len(draft.vertices)
    )


def _sliver_sides(draft: Draft, near: IndexArray) -> IndexArray:
    """The long sides of those of the triangles `near` that are no wider than their reach."""
    triangles = draft.triangles[near]
    thin = np.flatnonzero(heights(draft.vertices, triangles) <= draft.reach[triangles].max(axis=1))
    return 3 * thin + longest_sides(draft.vertices, triangles[thin])
