"""Which way round each closed shell was meant.

The paper keeps what has a positive winding number, and so deletes inside-out shells. Artists mean
those as solid, unless they are cavities. What is too small to matter goes later, as debris.
"""

import numpy as np

from ..._arrangement.spaces import Spaces
from ..._mesh.graphs import count_of
from ..._mesh.measures import volumes
from ..._solid.finish import CRUMB_SHARE
from ...arrays import FloatArray, Index, IndexArray, Mask, plus_or_minus

_MOST_POKING = 0.25  # of a cavity's wall


def meant_winding(
    spaces: Spaces, shell: IndexArray, doubted: Mask, mended: Mask
) -> tuple[IndexArray, Mask]:
    """Each space's winding number once shells and folds are turned, and the spaces that were folds.

    `shell` divides the faces into closed surfaces, each of which can be turned as a whole.

    Whether a `doubted` shell is a cavity is decided by how many others are around it. A fold of
    `mended` faces takes nothing from a closed part, since it may be a cap's.
    """
    surface = spaces.cells.surface
    weight = surface.weight
    inverted = volumes(surface.vertices, surface.faces, shell, weight) < 0
    winding = spaces.winding(weight)
    if not ((inverted | doubted).any() or mended.any()) and (winding >= 0).all():
        return winding, winding < 0
    turn = _shells_to_turn(spaces, shell, inverted, doubted)
    weight, cavity = np.where(turn[shell], -weight, weight), (inverted != turn)[shell]
    closed, capped = (spaces.winding(weight * (~cavity & x)) for x in (~mended, mended))
    folded = closed < 0
    winding = closed + abs(capped) + spaces.winding(weight * cavity)
    return np.where(folded, np.maximum(abs(winding), 1), winding), folded | (capped < 0)


def _shells_to_turn(spaces: Spaces, shell: IndexArray, inverted: Mask, doubted: Mask) -> Mask:
    cells = spaces.cells
    weight, of_cover = cells.surface.weight, shell[cells.cover_face]
    front, back = (side[cells.cover_cell] for side in spaces.sides())
    outward = (cells.cover_sign > 0) != inverted[of_cover]
    inner, outer = np.where(outward, back, front), np.where(outward, front, back)
    size = cells.areas[cells.cover_cell] * (weight[cells.cover_face] > 0)

    def nearly_all(holds: Mask, share: FloatArray | float = CRUMB_SHARE) -> Mask:
        failing = np.bincount(of_cover, size * ~holds, count_of(shell))
        return failing <= share * np.bincount(of_cover, size, count_of(shell))

    def depth(chosen: Mask) -> IndexArray:
        """How many of the chosen shells are around each space, whichever way they face."""
        return spaces.winding(weight * (plus_or_minus(~inverted) * chosen)[shell])

    nesting = depth(np.ones(len(inverted), bool))
    # The inner wall of a hollowed model may poke through, the more so the more of the model it lines.
    own = np.bincount(of_cover, size, count_of(shell))
    part = np.zeros(len(own), Index)
    part[shell] = spaces.part_of_face
    host = np.bincount(part, own * ~inverted)[part]
    lining = np.divide(own, host, out=np.zeros(len(own)), where=inverted & (own < host))
    exposed = ~nearly_all(
        nesting[inner] > weight[cells.cover_face], np.clip(lining / 2, CRUMB_SHARE, _MOST_POKING)
    )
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
