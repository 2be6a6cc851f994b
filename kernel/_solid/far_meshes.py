"""Doubles far from the origin are repaired about a nearer one, since tolerances follow float32's steps."""

import numpy as np

from .._errors import RepairError
from .._mesh.lattice import Lattice
from .._mesh.measures import diagonal, nearby_origin
from .._progress import Progress
from ..arrays import FloatArray
from .finish import Finished, finish
from .survey import survey

_FAR = 8.0  # diagonals: nearer than this, no other origin would give much finer steps
_GRID_STEPS = 4  # of float64, as settling's own


def is_far(points: FloatArray) -> bool:
    return bool(abs(points).max() > _FAR * diagonal(points))


def grid_out_to(farthest: float) -> float:
    """One that float64 holds both there and about any nearer origin."""
    return _GRID_STEPS * float(np.spacing(farthest))


def origin_for(points: FloatArray, lattice: Lattice, grid: float) -> FloatArray:
    """Zero for float32, and where a grid would not hold about another."""
    if lattice.precision == "float32" or not is_far(points):
        return np.zeros(3)
    origin = nearby_origin(points)
    return np.zeros(3) if grid and (origin % grid).any() else origin


def fit_for(origin: FloatArray, finished: Finished, may_snap: bool, progress: Progress) -> Finished:
    """One that stays as valid when the origin is added, which rounds its new vertices."""
    placed = finished.vertices + origin
    if np.array_equal(placed - origin, finished.vertices):
        return finished
    counts = survey(placed - origin, finished.triangles).counts
    if counts == finished.counts:
        return finished
    if not may_snap:
        raise RepairError("It is too far from the origin for float64 to hold the result", counts)
    grid = grid_out_to(abs(placed).max())
    return finish(finished.draft.on_grid(grid), progress, after=finished)
