"""The paper's loop: round, look for new defects, normalize, and again until there are none."""

from dataclasses import replace

import numpy as np

from ..._arrangement.boundary import extract
from ..._arrangement.cells import cut_into_cells
from ..._arrangement.spaces import Spaces, find_spaces
from ..._mesh.measures import diagonal
from ...arrays import FloatArray, Mask, arange, mask_of
from ..draft import Draft
from .moves import dissolve_slivers, flip_slivers, merge_close, shake, swell
from .window import Window

_FIRST_REACH = 2.0  # float steps; rounding moves each of two points by less than one
_GROWTH = 1.5  # of the reach, for each round that a vertex stays at a defect
_LARGEST_REACH = 2.0**-11  # of the diagonal: beyond this, failing is better than going on
_THINNEST_GAP = 1.0  # steps of mean thickness
_THINNEST_ON_GRID = 0.3  # a hollow of one cell has a third
_TIDY_PASSES = 2


def is_settled(draft: Draft) -> bool:
    """Whether no two triangles meet improperly, and all have area."""
    return not draft.offending.any() and bool((draft.surface.copies == 1).all())


def nudge(draft: Draft, *, solid: bool) -> Draft:
    """Make the small moves at what is still wrong. They often clear it with no new cut."""
    if not draft.offending.any():
        return draft
    window = Window.around(_widen(draft))
    return window.put_back(_nudge_within(window.part, window.free, solid))


def _nudge_within(draft: Draft, free: Mask, solid: bool) -> Draft:
    offending = draft.changed
    for _ in range(_TIDY_PASSES):
        draft = merge_close(replace(draft, changed=offending), draft.movable(offending), free)
        draft = flip_slivers(dissolve_slivers(draft))
        if solid:
            draft = _without_twins(draft)
        offending = draft.offending
        if not offending.any():
            return draft.searched()
    return swell(draft.searched(), draft.movable(offending)) if solid else shake(draft)


def reaching(draft: Draft, length: float) -> Draft:
    """With at least this reach at each defect.

    Faces that are flush but for rounding cross again after each small move, and each cut then multiplies
    their triangles. One clear move parts them.
    """
    least = length * mask_of(len(draft.vertices), draft.triangles[draft.offending])
    return draft.marked(reach=np.maximum(draft.reach, least))


def normalize(draft: Draft) -> tuple[Draft, int]:
    """Cut along all contacts, trust the normals, and round. Counts the contradictory shells too."""
    spaces = find_spaces(cut_into_cells(draft.surface, draft.contacts))
    winding = spaces.winding(draft.surface.weight)
    contradictory = spaces.enclosed & ((winding < 0) | (winding > 1))
    return keep_solid(draft, spaces, winding > 0), int(contradictory.sum())


def united(draft: Draft, count: int) -> Draft:
    """The first `count` triangles are a solid, and the others closed surfaces that add to it.

    Where those have turned inside out, as in a tight fold, they add too.
    """
    surface = draft.surface
    added = surface.weights_of(draft.triangles, arange(len(draft)) >= count)
    spaces = find_spaces(cut_into_cells(surface, draft.contacts))
    solid = (spaces.winding(surface.weight - added) > 0) | (spaces.winding(added) != 0)
    return keep_solid(draft, spaces, solid)


def keep_solid(draft: Draft, spaces: Spaces, solid: Mask) -> Draft:
    """The rounded boundary of the solid spaces. Enclosed gaps too thin for floats are filled."""
    thinnest = _THINNEST_ON_GRID if draft.lattice.grid else _THINNEST_GAP
    solid = solid | spaces.thinner_than(thinnest, draft.lattice)
    return draft.replaced_by(extract(spaces.cells, spaces.directions(solid), draft.face_source < 0))


def largest_reach(vertices: FloatArray) -> float:
    return _LARGEST_REACH * diagonal(vertices)


def _widen(draft: Draft) -> Draft:
    """With more reach at each defect, starting from the coarsest float step that is involved."""
    surface = draft.surface
    flat = draft.triangles[surface.face_of < 0]
    corners = np.concatenate([surface.faces[draft.contacts.pairs].reshape(-1, 6), np.tile(flat, 2)])
    step = draft.lattice.step(draft.vertices[corners]).max(axis=1, keepdims=True)
    first = step * (1 if draft.lattice.grid else _FIRST_REACH)
    largest = np.maximum(largest_reach(draft.vertices), 4 * step)
    reach = draft.reach.copy()
    np.maximum.at(reach, corners, np.clip(_GROWTH * reach[corners], first, largest))
    return replace(draft.searched(), reach=reach)


def _without_twins(draft: Draft) -> Draft:
    """Without the faces that have come to lie back to back."""
    cancelled = draft.surface.triangles_in(draft.surface.weight == 0)
    return draft.only(~cancelled) if cancelled.any() else draft
