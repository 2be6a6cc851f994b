"""What Check and Repair found, as it is stored with the mesh.

Saved files hold these names and meanings, so they may be added to but never changed:
`Mesh.exact_repair`, the face attribute `defect_kinds` with one bit for each kind in the order of
`DEFECT_KINDS`, and the vertex groups `defect_<kind>`.
"""

from collections.abc import Mapping, Sequence

import bpy
import numpy as np
from bpy.props import IntProperty, IntVectorProperty, PointerProperty, StringProperty

from ....kernel import DEFECT_KINDS
from ....kernel.arrays import FloatArray, IndexArray, Mask, no_indices
from ...data.polymesh import PolyMesh
from ..transfer.groups import set_group
from ..transfer.layers import face_numbers, set_face_numbers
from ..transfer.meshes import fingerprint
from .regions import ExactRepairSurfaces

ATTRIBUTE = "defect_kinds"
FORMAT = 1
_LINES = "intersection_lines"
_MOST_LINES = 200_000


class ExactRepairFindings(bpy.types.PropertyGroup):
    __annotations__ = {
        "format": IntProperty(description="The layout of these results; 0 if there are none"),
        "fingerprint": StringProperty(description="Of the geometry that the results are for"),
        "counts": IntVectorProperty(size=len(DEFECT_KINDS), description="Faces with each defect"),
        "summary": StringProperty(description="What the last repair did, a line for each thing"),
        "surfaces": PointerProperty(type=ExactRepairSurfaces),
    }


def store(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    defects: Mapping[str, IndexArray],
    lines: FloatArray,
    summary: Sequence[str] = (),
) -> None:
    """`defects` names polygons of `geometry`, which is the object's."""
    mesh, bits = obj.data, np.zeros(len(geometry.sizes), np.int32)
    for bit, kind in enumerate(DEFECT_KINDS):
        bits[defects.get(kind, [])] |= 1 << bit
        set_group(obj, f"defect_{kind}", geometry.vertices_of(has_kind(bits, kind)))
    set_face_numbers(mesh, ATTRIBUTE, bits if bits.any() else None)
    found = mesh.exact_repair
    found.format, found.fingerprint, found.summary = FORMAT, fingerprint(mesh), "\n".join(summary)
    found.counts = [int(has_kind(bits, kind).sum()) for kind in DEFECT_KINDS]
    found.pop(_LINES, None)
    if len(lines):
        found[_LINES] = lines[:: len(lines) // _MOST_LINES + 1].astype(np.float32).reshape(-1)
    mesh.update_tag()


def forget(obj: bpy.types.Object) -> None:
    """Remove the groups of an earlier Check. Its counts say by themselves that they are stale."""
    for kind in DEFECT_KINDS:
        set_group(obj, f"defect_{kind}", no_indices())


def has_findings(obj: bpy.types.Object | None) -> bool:
    return obj is not None and obj.type == "MESH" and obj.data.exact_repair.format > 0


def counts_of(mesh: bpy.types.Mesh) -> dict[str, int]:
    return dict(zip(DEFECT_KINDS, mesh.exact_repair.counts, strict=True))


def has_kind(bits: IndexArray, kind: str) -> Mask:
    return bits >> DEFECT_KINDS.index(kind) & 1 == 1


def stored_bits(mesh: bpy.types.Mesh) -> IndexArray:
    return face_numbers(mesh, ATTRIBUTE, 0)


def stored_lines(mesh: bpy.types.Mesh) -> FloatArray:
    return np.array(mesh.exact_repair.get(_LINES, ()), np.float32).reshape(-1, 2, 3)
