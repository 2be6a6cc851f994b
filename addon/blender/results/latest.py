"""The latest that is known of a mesh's defects: what is stored with it, or a check that is only in memory.

Live Check must not write to a mesh that the artist is working on. And an undo in Edit Mode brings back
an earlier mesh without its results.
"""

from dataclasses import dataclass

import bpy
import numpy as np

from ....kernel.arrays import FloatArray, IndexArray
from ....kernel.mesh import nearest_triangles, spacing
from ...data.face_memory import FaceMemory
from ...data.polymesh import PolyMesh
from ..transfer.meshes import fingerprint
from . import findings
from .freshness import known_fingerprint, seems_current

_MOST_REMEMBERED = 8  # for each mesh
_ON_FACE_STEPS = 4  # float steps, by which rounding takes a line off its faces


@dataclass(frozen=True)
class Checked:
    fingerprint: str
    after: str  # the stamp of the stored results that it is newer than
    memory: FaceMemory
    lines: FloatArray
    counts: dict[str, int]


_checks: dict[int, list[Checked]] = {}  # by the mesh's session_uid, the newest last


def remember(mesh: bpy.types.Mesh, checked: Checked) -> None:
    _checks[mesh.session_uid] = [*_checks.get(mesh.session_uid, ()), checked][-_MOST_REMEMBERED:]


def remember_stored(obj: bpy.types.Object) -> None:
    """Before others take their place."""
    mesh = obj.data
    if findings.has_findings(obj) and (found := mesh.exact_repair).stamp and not found.unconfirmed:
        known = findings.stored_memory(mesh), findings.stored_lines(mesh), findings.counts_of(mesh)
        remember(mesh, Checked(found.fingerprint, "", *known))


def forget(mesh: bpy.types.Mesh | None = None) -> None:
    for uid in [mesh.session_uid] if mesh else list(_checks):
        _checks.pop(uid, None)


def in_memory(obj: bpy.types.Object) -> Checked | None:
    """The check that is to be shown in place of the stored one."""
    found, checks = obj.data.exact_repair, _checks.get(obj.data.session_uid, [])[::-1]
    if not checks or (seems_current(obj) and not found.unconfirmed):
        return None
    fitting = [x for x in checks if x.fingerprint == known_fingerprint(obj)]
    newer = [x for x in checks if x.after and x.after == found.stamp and not seems_current(obj)]
    return next(iter(fitting + newer), None)


def is_fresh(obj: bpy.types.Object) -> bool:
    """Whether the latest check is of the mesh as it seems to be."""
    checked = in_memory(obj)
    return checked.fingerprint == known_fingerprint(obj) if checked else seems_current(obj)


def is_confirmed(obj: bpy.types.Object) -> bool:
    return is_fresh(obj) and bool(in_memory(obj) or not obj.data.exact_repair.unconfirmed)


def counts_of(obj: bpy.types.Object) -> dict[str, int]:
    """As that check had them."""
    checked = in_memory(obj)
    return checked.counts if checked else findings.counts_of(obj.data)


def flags_of(obj: bpy.types.Object, mesh: bpy.types.Mesh, geometry: PolyMesh) -> IndexArray:
    """For each polygon of the object's plain mesh; 0 for those that have been touched since."""
    if seems_current(obj):
        flags = findings.stored_flags(mesh)
    else:
        flags = findings.stored_memory(obj.data).recall(geometry)
    if checked := in_memory(obj):
        bits = findings.DEFECT_BITS
        unchanged = checked.fingerprint == fingerprint(mesh)
        return flags & ~bits | checked.memory.recall(geometry, unchanged=unchanged) & bits
    return flags


def lines_of(obj: bpy.types.Object) -> FloatArray:
    checked = in_memory(obj)
    return checked.lines if checked else findings.stored_lines(obj.data)


def ghost_of(obj: bpy.types.Object, flags: IndexArray) -> FloatArray:
    """Empty once the repair's faces are gone: after an undo in Edit Mode, what it removed is back."""
    ghost = findings.stored_ghost(obj.data)
    return ghost if seems_current(obj) or findings.roles_in(flags).any() else ghost[:0]


def still_on(lines: FloatArray, geometry: PolyMesh, flags: IndexArray) -> FloatArray:
    """The intersection lines that lie on a face which has that defect."""
    crossing = findings.has_kind(flags, "intersection")[geometry.triangle_polygon]
    if not (len(lines) and crossing.any()):
        return lines[:0]
    middles, points = lines.mean(axis=1, dtype=np.float64), geometry.positions.astype(np.float64)
    reach = _ON_FACE_STEPS * spacing(abs(lines).max(axis=1))
    return lines[nearest_triangles(points, geometry.triangles[crossing], middles, reach).point]
