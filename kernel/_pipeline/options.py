"""A repair's options, checked."""

import math
from dataclasses import dataclass

from .._errors import MeshError, require_length

GOALS = ("solid", "surface")
TREATMENTS = ("auto", "solid", "sheet")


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
    treat_as: str = "auto"

    def __post_init__(self) -> None:
        if self.goal not in GOALS:
            raise MeshError(f"goal must be 'solid' or 'surface', not {self.goal!r}")
        if self.treat_as not in TREATMENTS:
            raise MeshError(f"treat_as must be 'auto', 'solid' or 'sheet', not {self.treat_as!r}")
        if self.stitch_tolerance is not None:
            require_length("stitch_tolerance", self.stitch_tolerance)
        if self.thickness is not None:
            require_length("thickness", self.thickness, zero=False)
        if self.max_hole_size != math.inf:
            require_length("max_hole_size", self.max_hole_size)
