"""The artist's marks on pieces and rims, as they are stored with the mesh.

Saved files hold these names and meanings, so they may be added to but never changed: the face attribute
`repair_treat_as`, an index into `TREATMENTS`, and the edge attribute `repair_keep_open`.
"""

from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import IndexArray, Mask
from ...data.marks import sides_of
from ...data.polymesh import PolyMesh
from ..transfer.layers import face_numbers, flags, set_attribute, set_face_numbers

TREATMENTS = ("auto", "solid", "sheet")
TREAT_AS, KEEP_OPEN = "repair_treat_as", "repair_keep_open"


def treatments(mesh: bpy.types.Mesh) -> IndexArray:
    found = face_numbers(mesh, TREAT_AS, 0)
    return found * ((found >= 0) & (found < len(TREATMENTS)))


def kept_open(mesh: bpy.types.Mesh) -> Mask:
    return flags(mesh, KEEP_OPEN, "EDGE")


def store_marks(mesh: bpy.types.Mesh, treatment: IndexArray, edges: Mask) -> None:
    set_face_numbers(mesh, TREAT_AS, treatment if treatment.any() else None)
    set_attribute(mesh, KEEP_OPEN, "EDGE", "BOOLEAN", edges if edges.any() else None)
    mesh.exact_repair.marked = True  # an undo in Edit Mode may bring them back
    mesh.update_tag()


def marks_as_options(
    mesh: bpy.types.Mesh, geometry: PolyMesh, unmarked: str
) -> dict[str, NDArray[Any]]:
    """The kernel's `treat_as` and `keep_open`, as far as there are marks."""
    options: dict[str, NDArray[Any]] = {}
    if (treatment := treatments(mesh)).any():
        names = np.array([unmarked, *TREATMENTS[1:]])
        options["treat_as"] = names[treatment[geometry.triangle_polygon]]
    if (edges := kept_open(mesh)).any():
        options["keep_open"] = sides_of(geometry, edges)
    return options
