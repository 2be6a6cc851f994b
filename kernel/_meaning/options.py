"""A repair's options, checked."""

import math
from dataclasses import dataclass

import numpy as np

from .._errors import MeshError, require_length
from .._solid.draft import donors
from ..arrays import FloatArray, IndexArray, Mask, full

GOALS = ("solid", "surface")
TREATMENTS = ("auto", "solid", "sheet")


@dataclass(frozen=True, eq=False)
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
    treat_as: str | IndexArray = "auto"  # or for each triangle, an index into `TREATMENTS`
    keep_open: Mask | None = None
    min_part_size: float = 0.0
    min_wall: float = 0.0
    base: float = 0.0
    base_frame: FloatArray | None = None
    largest_plug: float = math.inf  # of a sheet's area, for a hole in it that is closed
    plinth: bool = False
    min_feature: float = 0.0

    def __post_init__(self) -> None:
        if self.goal not in GOALS:
            raise MeshError(f"goal must be 'solid' or 'surface', not {self.goal!r}")
        if self.stitch_tolerance is not None:
            require_length("stitch_tolerance", self.stitch_tolerance)
        if self.thickness is not None:
            require_length("thickness", self.thickness, zero=False)
        if self.max_hole_size != math.inf:
            require_length("max_hole_size", self.max_hole_size)
        require_length("min_part_size", self.min_part_size)
        for name in ("min_wall", "base"):
            require_length(name, getattr(self, name))
            if getattr(self, name) and self.goal != "solid":
                raise MeshError(f"{name} adds material to a solid, so the goal must be 'solid'")
        require_length("min_feature", self.min_feature)
        if self.min_feature and self.goal != "solid":
            raise MeshError("min_feature is for a solid, so the goal must be 'solid'")

    @property
    def alters_valid_solids(self) -> bool:
        wishes = self.remove_cavities, self.stl_safe, self.min_wall, self.min_feature
        return self.goal == "solid" and any(wishes)

    @property
    def upright(self) -> FloatArray:
        return np.eye(3) if self.base_frame is None else self.base_frame

    def told(self, treatment: str, source: IndexArray) -> Mask:
        """Whether the triangles with these sources are to be treated so."""
        if isinstance(self.treat_as, str):
            return full(len(source), self.treat_as == treatment)
        return self.treat_as[donors(source)] == TREATMENTS.index(treatment)

    def open_sides(self, source: IndexArray) -> Mask:
        """(k, 3) of the given triangles with these numbers, the sides that are to stay open."""
        return (
            np.zeros((len(source), 3), bool) if self.keep_open is None else self.keep_open[source]
        )
