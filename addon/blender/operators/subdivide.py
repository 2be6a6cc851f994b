"""The Subdivide operator."""

from typing import ClassVar

import bpy

from ... import wording
from ...data.polymesh import PolyMesh
from ...options import NORMAL_OPTIONS
from ...tasks import Parcel
from ..results import findings
from ..results.new_mesh import replace_mesh
from ..running.geometry_operator import GeometryOperator
from ..running.redo import remembering
from ..settings import (
    CALL,
    changing_options,
    draw_options,
    levels_option,
    normal_options,
    selected_option,
    tolerance_option,
)
from .curved_task import curved_task


class EXACT_REPAIR_OT_subdivide(GeometryOperator):
    """Make finer faces on the curved surface that the mesh stands for. Flat faces and sharp edges stay"""

    bl_idname = "exact_repair.subdivide"
    bl_label = "Subdivide"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix = "Subdivided"
    __annotations__ = {
        "selected": selected_option(),
        **levels_option(**CALL),
        "tolerance": tolerance_option("subdivide", **CALL),
        **normal_options(**CALL),
        **changing_options(**CALL),
        **remembering(),
    }

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, *["levels"] * (not self.tolerance), "tolerance", *NORMAL_OPTIONS)

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        levels = None if self.tolerance else self.levels
        return curved_task(self, "subdivide", obj, mesh, geometry, levels=levels)

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        result = outcome.subdivision()
        carried = replace_mesh(obj, geometry, result, largest=4)
        findings.store_afresh(obj, carried.mesh, solid=result.report.valid)
        estimated = outcome.details["estimated"]
        return "; ".join(
            wording.subdivision(result.report, len(result.triangles), estimated=estimated)
        )
