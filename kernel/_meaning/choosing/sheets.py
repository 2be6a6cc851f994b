"""Faces that bound no solid, or too thin a one, get a thickness."""

import numpy as np

from ..._arrangement.spaces import Spaces
from ..._mesh.lattice import FIRM_STEPS, Lattice
from ..._solid.draft import Draft, added_beside
from ..._solid.settling.settle import united
from ...arrays import Mask, arange, mask_of
from .slabs import Slabs

_SPECK = 1e-5  # of all area: a thin solid with less is not missed
_FREE_SHARE = 0.75  # of a thin solid's boundary that is in the open; a skin on another has half


def fragile_faces(spaces: Spaces, solid: Mask, lattice: Lattice) -> Mask:
    """The faces of free-standing solids that are so thin that settling could lose them.

    A double-sided sheet is one once it has been turned, and so is a cap that lies on a flat face.
    """
    cells = spaces.cells
    fragile = solid & spaces.thinner_than(FIRM_STEPS, lattice)
    if not fragile.any():
        return np.zeros(len(cells.surface), bool)
    front, back = spaces.sides()
    bounding = solid[front] != solid[back]
    fragile &= spaces.totals(cells.areas * bounding) > _FREE_SHARE * spaces.areas
    fragile &= spaces.areas > _SPECK * cells.areas.sum()
    return mask_of(len(cells.surface), cells.face[bounding & (fragile[front] | fragile[back])])


def with_slabs(draft: Draft, sheets: Draft, slabs: Slabs) -> Draft:
    """The union of a solid with the slabs that were made for the triangles of `sheets`."""
    source = sheets.source[slabs.face]
    source[len(sheets.source) :] = added_beside(source[len(sheets.source) :], "back")
    vertices = draft.lattice.round(np.concatenate([sheets.vertices, slabs.behind]))
    added = Draft.of(vertices, slabs.triangles, source, draft.lattice).welded_at(
        arange(len(sheets.vertices), len(vertices))
    )
    return united(Draft.side_by_side([draft, added]), len(draft))
