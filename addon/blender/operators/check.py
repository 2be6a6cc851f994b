"""The Check operator."""

import bpy

from ... import wording
from ...tasks import Parcel, mesh_task
from ..results import findings
from ..running.per_object_operator import PerObjectOperator, Ticket, require_unchanged
from ..settings import selected_option
from ..transfer.meshes import fingerprint, read_geometry
from ..transfer.objects import geometry_of, plain_mesh, require_editable


class EXACT_REPAIR_OT_check(PerObjectOperator):
    """Find every defect that keeps the mesh from being a valid solid"""

    bl_idname = "exact_repair.check"
    bl_label = "Check"
    __annotations__ = {"selected": selected_option()}

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        require_editable(obj)
        with plain_mesh(obj) as mesh:
            return fingerprint(mesh), mesh_task("check", geometry_of(mesh))

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        require_unchanged(obj, ticket)
        geometry = read_geometry(obj.data)
        defects = {kind: geometry.triangle_polygon[x] for kind, x in outcome.defects().items()}
        findings.store(obj, geometry, defects, outcome.arrays["lines"])
        return wording.defects(findings.counts_of(obj.data)) or "valid solid"
