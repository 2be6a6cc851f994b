"""Rims that lie in two planes, as when two faces of a machined part are missing."""

import numpy as np

from ...arrays import IndexArray, cross_rows, cumsum, dot, lengths, unit
from .rims import FEW_CORNERS, Rims

_MOST_BENDS = 300
_MOST_TWISTS = 6  # runs of four corners that are not in a plane: three at each end of a crease
_TWIST = 1e-3  # radians


def find_creases(rims: Rims, loops: IndexArray) -> dict[int, tuple[int, int]]:
    """For those of the loops that a chord divides into two flat ones, that chord's corners."""
    if not len(loops):
        return {}
    along = unit(rims.offset[rims.following] - rims.offset)
    bend = cross_rows(along, along[rims.following])
    twisted = abs(dot(bend, along[rims.following[rims.following]])) > _TWIST
    few = np.bincount(rims.loop, twisted)[loops] <= _MOST_TWISTS
    creases = {}
    for loop in loops[few & (rims.sizes[loops] >= FEW_CORNERS)].tolist():
        rows = rims.rows(np.array([loop]))
        corners = np.flatnonzero(np.roll(lengths(bend[rows]) > _TWIST, 1))
        if not 4 <= len(corners) <= _MOST_BENDS:
            continue
        points = np.column_stack([rims.offset[rows[corners]], np.ones(len(corners))])
        moments = points[:, :, None] * points[:, None]
        total = cumsum(moments, axis=0)
        i, j = np.triu_indices(len(corners), 2)
        i, j = i[j - i < len(corners) - 1], j[j - i < len(corners) - 1]
        between = total[j] - total[i] + moments[i]
        halves = np.stack([between, total[-1] - between + moments[i] + moments[j]])
        mean = halves[..., :3, 3] / halves[..., 3:, 3]
        spread = halves[..., :3, :3] / halves[..., 3:, 3:] - mean[..., None] * mean[..., None, :]
        warp = np.linalg.eigvalsh(spread)[..., 0].max(axis=0)
        if warp.min() <= (rims.slack[loop] / 4) ** 2:
            creases[loop] = int(corners[i[warp.argmin()]]), int(corners[j[warp.argmin()]])
    return creases
