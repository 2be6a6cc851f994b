"""Making many small changes at once, and taking back only those that spoil the mesh."""

from collections.abc import Callable

import numpy as np

from ...arrays import IndexArray, Mask
from ..draft import Draft

_TRIES = 16  # taking back one change can leave its neighbour's spoiling something


def checked(
    draft: Draft, anchor: IndexArray, with_changes: Callable[[Mask], tuple[Draft, Mask]]
) -> tuple[Draft, Mask]:
    """A settled draft with as many of the changes as leave it so, and which those are.

    All triangles that a change alters have its `anchor` as a corner. `with_changes` makes the chosen
    ones, and also marks the vertices at which it has seen something go wrong.
    """
    chosen = np.ones(len(anchor), bool)
    for _ in range(_TRIES):
        if not chosen.any():
            break
        trial, blamed = with_changes(chosen)
        spoiled = trial.offending | trial.surface.triangles_in(trial.surface.copies > 1)
        blamed[trial.triangles[spoiled & trial.changed]] = True
        if not (chosen & blamed[anchor]).any():
            if spoiled.any():
                break
            return trial.searched(), chosen
        chosen &= ~blamed[anchor]
    return draft, np.zeros(len(anchor), bool)
