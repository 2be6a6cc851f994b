"""Exact geometry on numpy arrays. The names in `__all__` are the public ones.

A mesh is `vertices` (n, 3) and `triangles` (m, 3), as anything that numpy can convert.
"""

from ._errors import MeshError, RepairError
from ._operations.check import CheckReport, check
from ._operations.repair import repair
from ._operations.results import RepairReport, Result
from ._operations.survey import DEFECT_KINDS

__all__ = [
    "DEFECT_KINDS",
    "CheckReport",
    "MeshError",
    "RepairError",
    "RepairReport",
    "Result",
    "check",
    "repair",
]
