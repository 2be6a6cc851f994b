"""The Check operator."""

import bpy

from ... import wording
from ...tasks import Parcel, mesh_task
from ..results import findings, latest
from ..running.per_object_operator import PerObjectOperator, Ticket, require_unchanged
from ..settings import CALL, modifiers_option, selected_option
from ..transfer.meshes import fingerprint, read_geometry
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import (
    applied_mesh,
    copy_in_its_place,
    geometry_of,
    plain_mesh,
    require_editable,
)


class EXACT_REPAIR_OT_check(PerObjectOperator):
    """Find every defect that keeps the mesh from being a valid solid"""

    bl_idname = "exact_repair.check"
    bl_label = "Check"
    __annotations__ = {"selected": selected_option(), **modifiers_option(**CALL)}

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        return obj if self.with_modifiers else obj.data

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        if self._wants_modifiers(obj):
            with applied_mesh(context, obj) as mesh:
                return fingerprint(mesh), mesh_task("check", geometry_of(mesh))
        require_editable(obj)
        with plain_mesh(obj) as mesh:
            return fingerprint(mesh), mesh_task(
                "check", geometry_of(mesh), mirrors=mirror_planes(obj)
            )

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        """The faces that modifiers make can be marked only in a copy."""
        if not self._wants_modifiers(obj):
            return _store(obj, ticket, outcome)
        if not any(map(len, outcome.defects().values())):
            return "valid solid, with its modifiers"
        with copy_in_its_place(context, obj, "Checked", with_modifiers=True) as copy:
            return f"{_store(copy, ticket, outcome)}, shown on {copy.name}"

    def _wants_modifiers(self, obj: bpy.types.Object) -> bool:
        return bool(self.with_modifiers and obj.modifiers)


def _store(obj: bpy.types.Object, ticket: Ticket, outcome: Parcel) -> str:
    require_unchanged(obj, ticket)
    geometry = read_geometry(obj.data)
    bits = findings.bits_of(geometry.triangle_polygon, outcome.defects())
    latest.remember_stored(obj)
    findings.store(obj, geometry, bits, outcome.arrays["lines"], outcome.details["crumbs"])
    return wording.defects(findings.counts_of(obj.data)) or "valid solid"
