"""A repair's options, checked."""

import math
from dataclasses import dataclass
from numbers import Real

from .._errors import MeshError

GOALS = ("solid", "surface")


@dataclass(frozen=True)
class Options:
    """See `repair` for what each means."""

    goal: str
    remove_cavities: bool
    trust_normals: bool
    stitch_tolerance: float | None
    thickness: float | None
    max_hole_size: float
    stl_safe: bool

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
