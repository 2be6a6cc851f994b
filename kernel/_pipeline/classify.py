"""Which spaces the artist meant to be solid.

The paper keeps what has a positive winding number, and so deletes inside-out shells. Artists mean
those as solid, unless they are cavities or crumbs of a fold.
"""

import numpy as np

from .._arrangement.spaces import Spaces
from .._mesh.graphs import count_of
from .._mesh.measures import volumes
from ..arrays import IndexArray, Mask, mask_of, run_heads

CRUMB_SHARE = 0.002  # of a shell's area: too little to change how the shell looks


def meant_solid(spaces: Spaces, shell: IndexArray, doubted: Mask) -> Mask:
    """`shell` divides the faces into closed surfaces, each of which can be turned as a whole.

    Whether a `doubted` shell is a cavity is decided by how many others are around it.
    """
    surface = spaces.cells.surface
    weight = surface.weight
    inverted = volumes(surface.vertices, surface.faces, shell, weight) < 0
    winding = spaces.winding(weight)
    if not (inverted | doubted).any() and (winding >= 0).all():
        return winding > 0
    turn = _shells_to_turn(spaces, shell, inverted, doubted)
    weight = np.where(turn[shell], -weight, weight)
    cavity = inverted != turn
    folded = spaces.winding(np.where(cavity[shell], 0, weight)) < 0
    return (spaces.winding(weight) > 0) | (folded & ~_crumbs(spaces, folded))


def _shells_to_turn(spaces: Spaces, shell: IndexArray, inverted: Mask, doubted: Mask) -> Mask:
    cells = spaces.cells
    weight, of_cover = cells.surface.weight, shell[cells.cover_face]
    front, back = (side[cells.cover_cell] for side in spaces.sides())
    outward = (cells.cover_sign > 0) != inverted[of_cover]
    inner, outer = np.where(outward, back, front), np.where(outward, front, back)
    size = cells.areas[cells.cover_cell] * (weight[cells.cover_face] > 0)

    def nearly_all(holds: Mask) -> Mask:
        failing = np.bincount(of_cover, size * ~holds, count_of(shell))
        return failing <= CRUMB_SHARE * np.bincount(of_cover, size, count_of(shell))

    def depth(chosen: Mask) -> IndexArray:
        """How many of the chosen shells are around each space, whichever way they face."""
        return spaces.winding(weight * (np.where(inverted, -1, 1) * chosen)[shell])

    nesting = depth(np.ones(len(inverted), bool))
    exposed = ~nearly_all(nesting[inner] > weight[cells.cover_face])
    turn = exposed & inverted
    if turn.any():  # the cavities and islands of an inside-out part turn with it
        in_turned = nearly_all(depth(turn)[inner] > 0)
        turn |= ~exposed & in_turned & ~nearly_all(depth(exposed & ~inverted)[inner] > 0)
    if doubted.any():
        cavity = ~exposed & nearly_all(nesting[outer] % 2 == 1)
        turn = np.where(doubted | nearly_all(depth(doubted)[outer] > 0), inverted != cavity, turn)
    winding = spaces.winding(np.where(turn[shell], -weight, weight))
    in_empty_space = nearly_all((winding[outer] <= 0) & (winding[inner] < 0))
    return turn ^ ((inverted != turn) & in_empty_space)


def _crumbs(spaces: Spaces, folded: Mask) -> Mask:
    """The smallest inside-out spaces of each part, as many as together go unnoticed."""
    size = spaces.totals(spaces.cells.areas)
    allowed = CRUMB_SHARE * np.bincount(spaces.part, size) / 2
    order = np.flatnonzero(folded)
    order = order[np.lexsort((size[order], spaces.part[order]))]
    part = spaces.part[order]
    share = np.minimum(size[order] / np.maximum(allowed[part], np.finfo(float).tiny), 2)
    total = np.cumsum(share)
    total -= np.maximum.accumulate(np.where(run_heads(part), total - share, 0))
    return mask_of(len(spaces), order[total <= 1])
