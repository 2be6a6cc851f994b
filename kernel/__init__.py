"""Exact geometry on numpy arrays. The names in `__all__` are the public ones.

A mesh is `vertices` (n, 3) and `triangles` (m, 3), as anything that numpy can convert.
"""

from ._compiled import PATH_IN_USE, THREADS
from ._errors import MeshError, RepairError
from ._interface.arguments import CREASE_ANGLE
from ._interface.results import (
    BooleanReport,
    BooleanResult,
    CutResult,
    HollowReport,
    HollowResult,
    PrintableReport,
    PrintableResult,
    RepairReport,
    RepairResult,
    Report,
    Result,
)
from ._operations.boolean import boolean
from ._operations.check import CheckReport, check
from ._operations.cut import cut
from ._operations.hidden_parts import LARGEST_SET, hidden_parts
from ._operations.hollow import hollow
from ._operations.make_printable import make_printable
from ._operations.recognize import SURFACE_KINDS, Region, recognize
from ._operations.repair import repair
from ._operations.subdivide import SubdivisionReport, SubdivisionResult, subdivide
from ._operations.thin_walls import thin_walls
from ._solid.draft import ROLES
from ._solid.open_surface import FORBIDDEN_IN_SURFACE
from ._solid.survey import DEFECT_KINDS

__all__ = [
    "CREASE_ANGLE",
    "DEFECT_KINDS",
    "FORBIDDEN_IN_SURFACE",
    "LARGEST_SET",
    "PATH_IN_USE",
    "ROLES",
    "SURFACE_KINDS",
    "THREADS",
    "BooleanReport",
    "BooleanResult",
    "CheckReport",
    "CutResult",
    "HollowReport",
    "HollowResult",
    "MeshError",
    "PrintableReport",
    "PrintableResult",
    "Region",
    "RepairError",
    "RepairReport",
    "RepairResult",
    "Report",
    "Result",
    "SubdivisionReport",
    "SubdivisionResult",
    "boolean",
    "check",
    "cut",
    "hidden_parts",
    "hollow",
    "make_printable",
    "recognize",
    "repair",
    "subdivide",
    "thin_walls",
]
