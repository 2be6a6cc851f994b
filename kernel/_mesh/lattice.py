"""The coordinates that a result may have."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray
from .measures import spacing

# Float steps: a wall or a neck that is thinner may not survive rounding and settling.
FIRM_STEPS = 16
_LARGEST = float(np.finfo(np.float32).max)
_SMALLEST = float(np.finfo(np.float32).smallest_subnormal)
# Settling measures in float64 too, so its steps there must be well above float64's own.
_FLOAT64_STEP = 2.0**-22  # of a float32 step


@dataclass(frozen=True)
class Lattice:
    """Floats within float32's range; with a grid, those nearest to its multiples."""

    precision: str = "float32"
    grid: float = 0.0

    def round(self, points: FloatArray) -> FloatArray:
        """The nearest, held as float64, with no negative zero."""
        if self.grid:
            points = np.rint(points / self.grid) * self.grid
        points = np.clip(points, -_LARGEST, _LARGEST)
        if self.precision == "float64":
            return np.where(abs(points) < _SMALLEST, 0.0, points)
        return np.add(points.astype(np.float32), 0.0, dtype=np.float64)

    def step(self, points: FloatArray) -> FloatArray:
        """The distance between neighbours, at each point's largest coordinate."""
        step = spacing(points) * (_FLOAT64_STEP if self.precision == "float64" else 1)
        return np.maximum(step, self.grid)
