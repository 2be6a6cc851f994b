"""What Check and Repair found, as it is stored with the mesh.

Saved files hold these names and meanings, so they may be added to but never changed:
`Mesh.exact_repair`; the face attribute `defect_kinds`, with one bit for each kind in the order of
`DEFECT_KINDS`; the face attribute `repair_role`, which is 0 for a face that Repair has not changed
and else one of `ROLE_VALUES`; the face attribute `print_flaws`, whose lowest bit is for a thin wall
and the next for a fragile place; and the vertex groups in `GROUPS`.
"""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import bpy
import numpy as np
from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    IntProperty,
    IntVectorProperty,
    PointerProperty,
    StringProperty,
)

from ....kernel import DEFECT_KINDS, ROLES
from ....kernel.arrays import FloatArray, Index, IndexArray, Mask, no_indices
from ...data.face_memory import FaceMemory
from ...data.measures import loose_elements
from ...data.polymesh import PolyMesh
from ..transfer.groups import set_group
from ..transfer.layers import face_numbers, set_face_numbers
from ..transfer.meshes import fingerprint
from .drains import ExactRepairDrain
from .freshness import has_results
from .regions import ExactRepairSurfaces

ATTRIBUTES = _DEFECTS, _FLAWS, _ROLE = "defect_kinds", "print_flaws", "repair_role"
_GROUP_OF = {kind: f"defect_{kind}" for kind in DEFECT_KINDS} | {"thin_wall": "thin_wall"}
GROUPS = (*_GROUP_OF.values(), "repair_changed", "repair_added")
ROLE_VALUES = {role: index + 1 for index, role in enumerate(ROLES)} | {"cavity": 16}
FORMAT = 1
DEFECT_BITS = (1 << len(DEFECT_KINDS)) - 1
_FLAW_SHIFT, _ROLE_SHIFT = 12, 16  # in a face's flags, which have all three attributes
_BIT_OF = {kind: bit for bit, kind in enumerate(DEFECT_KINDS)} | {
    "thin_wall": _FLAW_SHIFT,
    "fragile": _FLAW_SHIFT + 1,
}
_LINES, _GHOST, _MEMORY, _GUESSES = "intersection_lines", "ghost", "faces", "guesses"
_MOST_LINES = 200_000


class ExactRepairFindings(bpy.types.PropertyGroup):
    __annotations__ = {
        "format": IntProperty(description="The layout of these results; 0 if there are none"),
        "fingerprint": StringProperty(description="Of the geometry that the results are for"),
        "stamp": StringProperty(description="Differs each time that results are stored"),
        "counts": IntVectorProperty(size=len(DEFECT_KINDS), description="Faces with each defect"),
        "unconfirmed": BoolProperty(
            description="Buried and inside-out parts have not been looked for since the last repair"
        ),
        "loose": IntVectorProperty(size=2, description="Loose vertices, and loose edges"),
        "crumbs": IntProperty(description="Loose parts that are tiny beside the rest"),
        "crumb_size": FloatProperty(description="A length of the mesh that they are all under"),
        "summary": StringProperty(description="What the last repair did, a line for each thing"),
        "thin_length": FloatProperty(
            description="The length of the mesh that thin walls are under, or 0"
        ),
        "drains": CollectionProperty(type=ExactRepairDrain),
        "marked": BoolProperty(description="Pieces or rims may have been marked"),
        "surfaces": PointerProperty(type=ExactRepairSurfaces),
    }


@dataclass(frozen=True)
class Repaired:
    """What there is to show of a repair."""

    summary: Sequence[str] = ()
    role: IndexArray = field(default_factory=no_indices)  # for the attribute
    ghost: FloatArray = field(default_factory=no_indices)
    guesses: Mapping[str, float] = field(default_factory=dict)
    unconfirmed: bool = False


def bits_of(polygon: IndexArray, defects: Mapping[str, IndexArray]) -> IndexArray:
    """For each polygon, from each triangle's polygon and the triangles that have each kind."""
    bits = np.zeros(polygon.max(initial=-1) + 1, Index)
    for kind, bit in _BIT_OF.items():
        bits[polygon[defects.get(kind, no_indices())]] |= 1 << bit
    return bits


def store(
    obj: bpy.types.Object,
    geometry: PolyMesh,
    bits: IndexArray,
    lines: FloatArray,
    crumbs: tuple[int, float] | None,
    repaired: Repaired | None = None,
) -> None:
    """`geometry` is the object's. With no `crumbs`, those of the last results still hold."""
    mesh, repaired = obj.data, repaired or Repaired()
    for kind, name in _GROUP_OF.items():
        set_group(obj, name, geometry.vertices_of(has_kind(bits, kind)))
    role = repaired.role if len(repaired.role) else 0 * bits
    for name, values in (
        (_DEFECTS, bits & DEFECT_BITS),
        (_FLAWS, bits >> _FLAW_SHIFT),
        (_ROLE, role),
    ):
        set_face_numbers(mesh, name, values if values.any() else None)
    found = mesh.exact_repair
    found.format, found.fingerprint, found.stamp = FORMAT, fingerprint(mesh), uuid.uuid4().hex
    found.counts, found.loose = list(count_bits(bits).values()), loose_elements(geometry)
    found.summary, found.unconfirmed = "\n".join(repaired.summary), repaired.unconfirmed
    found.thin_length = 0
    if crumbs is not None:
        found.crumbs, found.crumb_size = crumbs
    memory = FaceMemory.of(geometry, bits | role << _ROLE_SHIFT)
    for name, value in (
        (_LINES, few_lines(lines).reshape(-1)),
        (_GHOST, np.float32(repaired.ghost).reshape(-1)),
        (_MEMORY, memory.words),
        (_GUESSES, dict(repaired.guesses)),
    ):
        found.pop(name, None)
        if len(value):
            found[name] = value
    mesh.update_tag()


def store_afresh(obj: bpy.types.Object, geometry: PolyMesh, *, solid: bool) -> None:
    """For a new mesh, of which no earlier result holds. Unless it is a proved `solid`, it is unchecked."""
    solid = solid and bool(len(geometry.sizes))
    if solid or has_findings(obj):
        none = np.zeros(len(geometry.sizes), Index)
        store(obj, geometry, none, np.zeros((0, 2, 3)), (0, 0.0))
        obj.data.exact_repair.format = FORMAT * solid


def store_groups(obj: bpy.types.Object, geometry: PolyMesh, role: IndexArray) -> None:
    set_group(obj, "repair_changed", geometry.vertices_of(role > 0))
    set_group(obj, "repair_added", geometry.vertices_of(role > 1))


def few_lines(lines: FloatArray) -> FloatArray:
    return lines[:: len(lines) // _MOST_LINES + 1].astype(np.float32)


def forget(obj: bpy.types.Object) -> None:
    """Remove the groups of an earlier Check. Its counts say by themselves that they are stale."""
    for name in _GROUP_OF.values():
        set_group(obj, name, no_indices())


def has_findings(obj: bpy.types.Object | None) -> bool:
    return obj is not None and has_results(obj) and obj.data.exact_repair.format > 0


def counts_of(mesh: bpy.types.Mesh) -> dict[str, int]:
    return dict(zip(DEFECT_KINDS, mesh.exact_repair.counts, strict=True))


def count_bits(bits: IndexArray) -> dict[str, int]:
    marked = bits[bits != 0]
    return {kind: int(has_kind(marked, kind).sum()) for kind in DEFECT_KINDS}


def has_kind(flags: IndexArray, kind: str) -> Mask:
    """The faces with a defect or a flaw, or with one of `ROLE_VALUES`."""
    if kind in ROLE_VALUES:
        return roles_in(flags) == ROLE_VALUES[kind]
    return flags >> _BIT_OF[kind] & 1 == 1


def roles_in(flags: IndexArray) -> IndexArray:
    return flags >> _ROLE_SHIFT


def stored_flags(mesh: bpy.types.Mesh) -> IndexArray:
    """For a mesh that has not been edited since. Else the `stored_memory` knows them."""
    defects, flaws, role = (face_numbers(mesh, name, 0) for name in ATTRIBUTES)
    return defects | flaws << _FLAW_SHIFT | role << _ROLE_SHIFT


def stored_memory(mesh: bpy.types.Mesh) -> FaceMemory:
    return FaceMemory.from_words(np.array(mesh.exact_repair.get(_MEMORY, ())))


def stored_lines(mesh: bpy.types.Mesh) -> FloatArray:
    return np.array(mesh.exact_repair.get(_LINES, ()), np.float32).reshape(-1, 2, 3)


def stored_ghost(mesh: bpy.types.Mesh) -> FloatArray:
    return np.array(mesh.exact_repair.get(_GHOST, ()), np.float32).reshape(-1, 3, 3)


def stored_guesses(mesh: bpy.types.Mesh) -> dict[str, float]:
    return dict(mesh.exact_repair.get(_GUESSES, {}))
