"""Options, checked."""

import math
from dataclasses import dataclass
from numbers import Real

from .._errors import MeshError
from .._mesh.lattice import Lattice

GOALS = ("solid", "surface")
CREASE_ANGLE = math.radians(30)


@dataclass(frozen=True)
class Options:
    """See `repair` for what each means."""

    goal: str = "solid"
    remove_cavities: bool = False
    trust_normals: bool = False
    stitch_tolerance: float | None = None
    thickness: float | None = None
    max_hole_size: float = 0.0
    stl_safe: bool = False
    grid: float = 0.0

    def __post_init__(self) -> None:
        if self.goal not in GOALS:
            raise MeshError(f"goal must be 'solid' or 'surface', not {self.goal!r}")
        if self.stitch_tolerance is not None:
            require_length("stitch_tolerance", self.stitch_tolerance)
        if self.thickness is not None:
            require_length("thickness", self.thickness, zero=False)
        if self.max_hole_size != math.inf:
            require_length("max_hole_size", self.max_hole_size)


def require_length(name: str, value: object, *, zero: bool = True) -> None:
    if not isinstance(value, Real) or not 0 <= float(value) < 1e38 or not (zero or value):
        least = "0 or more" if zero else "above 0"
        raise MeshError(f"{name} must be a finite length, {least}, not {value!r}")


def read_grid(grid: float | None) -> float:
    """0 for none."""
    if grid is None:
        return 0.0
    require_length("grid", grid, zero=False)
    return max(float(grid), 1e-200)  # finer than any float, but safe to divide by


def read_lattice(precision: str) -> Lattice:
    if precision not in ("float32", "float64"):
        raise MeshError(f"precision must be 'float32' or 'float64', not {precision!r}")
    return Lattice(precision)
