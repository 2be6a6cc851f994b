"""Filling a solid's hollows."""

import numpy as np

from .._arrangement.cells import uncut_cells
from .._arrangement.spaces import find_spaces
from ..arrays import Index
from .draft import Draft
from .settling.settle import keep_solid


def fill_cavities(draft: Draft) -> tuple[Draft | None, int]:
    """Without the walls of enclosed spaces, and whatever stood in them; and how many those were."""
    spaces = find_spaces(uncut_cells(draft.surface))
    front = spaces.sides()[0]
    walls = spaces.enclosed[front]
    if not walls.any():
        return None, 0
    solid = spaces.winding((~walls).astype(Index)) > 0
    return keep_solid(draft, spaces, solid), len(np.unique(front[walls]))
