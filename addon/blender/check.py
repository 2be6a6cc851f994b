"""The Check operator."""

import bpy

from .. import wording
from ..tasks import Parcel
from . import findings
from .long_operator import LongOperator, Ticket
from .meshes import fingerprint, read_geometry
from .objects import Refusal, plain_mesh, require_editable
from .settings import selected_option


def mesh_task(name: str, mesh: bpy.types.Mesh, **options: object) -> tuple[str, Parcel]:
    if not mesh.polygons:
        raise Refusal("The mesh is empty: it has no faces")
    geometry = read_geometry(mesh)
    arrays = {"vertices": geometry.positions, "triangles": geometry.triangles}
    return fingerprint(mesh), Parcel(name, arrays, options)


def require_unchanged(obj: bpy.types.Object, ticket: Ticket) -> None:
    require_editable(obj)
    if obj.data.is_editmode or fingerprint(obj.data) != ticket.fingerprint:
        raise Refusal("It was edited in the meantime, and is left as it is. Try again")


class EXACT_REPAIR_OT_check(LongOperator):
    """Find every defect that keeps the mesh from being a valid solid"""

    bl_idname = "exact_repair.check"
    bl_label = "Check"
    __annotations__ = {"selected": selected_option()}

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        require_editable(obj)
        with plain_mesh(obj) as mesh:
            return mesh_task("check", mesh)

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        require_unchanged(obj, ticket)
        geometry = read_geometry(obj.data)
        defects = {kind: geometry.triangle_polygon[x] for kind, x in outcome.defects().items()}
        findings.store(obj, geometry, defects, outcome.arrays["lines"])
        return wording.defects(findings.counts_of(obj.data)) or "valid solid"
