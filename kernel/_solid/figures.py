"""What the stages of an operation have done, in numbers."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figures:
    """What was done, as a `RepairReport` has it."""

    stitches: int = 0
    stitch_tolerance: float = 0.0
    trimmed_area: float = 0.0
    caps: int = 0
    bridges: int = 0
    bores: int = 0
    struts: int = 0
    cap_area: float = 0.0
    sheets: int = 0
    thickness: float = 0.0
    cavities: int = 0
    bases: int = 0
    thickened_area: float = 0.0
    thin_area: float = 0.0
    small_parts: int = 0
    parted: int = 0
    handles: int = 0
    cleared: int = 0
    features_left: int = 0
