"""The Check operator, and the one that also finds thin walls."""

import math

import bpy

from ... import wording
from ...options import MOST_FOR_FRAGILE
from ...tasks import Parcel, mesh_task
from ..results import findings, latest
from ..running.per_object_operator import PerObjectOperator, Ticket, require_unchanged
from ..settings import CALL, fragile_option, modifiers_option, selected_option, thin_walls_options
from ..transfer.meshes import fingerprint, read_geometry
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import (
    applied_mesh,
    copy_in_its_place,
    even_scale_of,
    geometry_of,
    plain_mesh,
    require_editable,
    scale_of,
)
from ..units import print_writer


class _Checking(PerObjectOperator):
    def wishes(self, obj: bpy.types.Object) -> dict[str, float]:
        raise NotImplementedError

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        return obj if self.with_modifiers else obj.data

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        if self._wants_modifiers(obj):
            with applied_mesh(context, obj) as mesh:
                return fingerprint(mesh), mesh_task("check", geometry_of(mesh), **self.wishes(obj))
        require_editable(obj)
        with plain_mesh(obj) as mesh:
            task = mesh_task(
                "check", geometry_of(mesh), mirrors=mirror_planes(obj), **self.wishes(obj)
            )
            return fingerprint(mesh), task

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        """The faces that modifiers make can be marked only in a copy."""
        if not self._wants_modifiers(obj):
            return _store(context, obj, ticket, outcome)
        flaws = outcome.flaws()
        fragile = len(flaws.pop("fragile", ()))  # no defect, so not worth a copy
        if not any(map(len, flaws.values())):
            more = "; no thin walls" * self.for_printing + ", but fragile" * bool(fragile)
            return f"valid solid, with its modifiers{more}"
        with copy_in_its_place(context, obj, "Checked", with_modifiers=True) as copy:
            return f"{_store(context, copy, ticket, outcome)}, shown on {copy.name}"

    def _wants_modifiers(self, obj: bpy.types.Object) -> bool:
        return bool(self.with_modifiers and obj.modifiers)


class EXACT_REPAIR_OT_check(_Checking):
    """Find every defect that keeps the mesh from being a valid solid"""

    bl_idname = "exact_repair.check"
    bl_label = "Check"
    __annotations__ = {
        "selected": selected_option(),
        **modifiers_option(**CALL),
        **fragile_option(**CALL),
    }

    def wishes(self, obj: bpy.types.Object) -> dict[str, float]:
        return {"most_for_fragile": math.inf if self.fragile else MOST_FOR_FRAGILE}


class EXACT_REPAIR_OT_thin_walls(_Checking):
    """Check the mesh, and find where it is thinner than this"""

    bl_idname = "exact_repair.thin_walls"
    bl_label = "Find Thin Walls"
    for_printing = True
    __annotations__ = {
        "selected": selected_option(),
        **thin_walls_options(**CALL),
        **modifiers_option(**CALL),
    }

    def wishes(self, obj: bpy.types.Object) -> dict[str, float]:
        return {"thickness": self.thickness / even_scale_of(obj)}


def _store(
    context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
) -> str:
    require_unchanged(obj, ticket)
    geometry = read_geometry(obj.data)
    bits = findings.bits_of(geometry.triangle_polygon, outcome.flaws())
    latest.remember_stored(obj)
    findings.store(obj, geometry, bits, outcome.arrays["lines"], outcome.details["crumbs"])
    said = wording.defects(findings.counts_of(obj.data)) or "valid solid"
    if fragile := int(findings.has_kind(bits, "fragile").sum()):
        said += f"; {wording.fragile_faces(fragile)}"
    if thickness := ticket.task.details.get("thickness"):
        obj.data.exact_repair.thin_length = thickness
        count = int(findings.has_kind(bits, "thin_wall").sum())
        length = print_writer(context.scene, scale_of(obj))(thickness)
        said += f"; {wording.thin_faces(count, length).lower()}"
    return said
