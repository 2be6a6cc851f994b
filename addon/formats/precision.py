"""Coordinates that float32 cannot hold, such as a survey's. A mesh's own type says which it needs."""

import numpy as np

from ...kernel.arrays import FloatArray, IndexArray, mask_of
from ...kernel.mesh import diagonal, is_far

_NOTICED = (
    1e-4  # of the diagonal: a mesh some thousand diagonals from the origin is rounded by more
)
_SURVEYED = 1e-3  # of a unit: in metres, what a survey is good for however large it is


def fitted(positions: FloatArray, corners: IndexArray, *, doubles: bool = False) -> FloatArray:
    """As float32, which most programs read, unless that would be noticed or the file says `doubles`."""
    if positions.dtype == np.float32 or not len(corners):
        return np.ascontiguousarray(positions, np.float32)
    points = positions[mask_of(len(positions), corners)].astype(np.float64)
    size, farthest = diagonal(points), abs(points).max()
    noticed = min(_NOTICED * size, _SURVEYED if is_far(points) else np.inf)
    coarse = 0 < noticed < float(np.spacing(np.float32(farthest))) / 2
    needed = coarse or (doubles and rounding(positions) > 0)
    return np.ascontiguousarray(positions, np.float64 if needed else np.float32)


def may_be_rounded(positions: FloatArray) -> bool:
    """Where the format leaves no choice."""
    return not len(positions) or rounding(positions) <= _NOTICED * diagonal(positions)


def rounding(positions: FloatArray) -> float:
    """How far float32 would move a coordinate."""
    return float(abs(positions - positions.astype(np.float32)).max(initial=0))
