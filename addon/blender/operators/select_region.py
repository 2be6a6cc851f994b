"""The operator behind each recognized surface, which selects its faces."""

from typing import ClassVar

import bpy
from bpy.props import IntProperty
from mathutils import Vector

from ...wording import counted
from ..results import freshness
from ..results.regions import has_regions, regions_seem_current, stored_regions
from ..transfer.objects import scale_of
from ..units import measure_writer
from .on_results import LINKED, select_faces


class EXACT_REPAIR_OT_select_region(bpy.types.Operator):
    """Select the faces of one recognized surface"""

    bl_idname = "exact_repair.select_region"
    bl_label = "Select Surface"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = {"index": IntProperty(name="Index", description="Its row in the list", min=0)}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Recognize the mesh first")
        return has_regions(context.object)

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        lines, obj = [], context.object
        if has_regions(obj) and properties.index < len(obj.data.exact_repair.surfaces.regions):
            row = obj.data.exact_repair.surfaces.regions[properties.index]
            lines.append(counted(row.triangles, "triangle") + ", concave" * row.concave)
            if row.is_property_set("axis"):
                axis = (obj.matrix_world.to_quaternion() @ Vector(row.axis)).to_tuple(3)
                lines.append(f"Axis {', '.join(f'{x + 0:g}' for x in axis)}")
            if row.is_property_set("residual"):
                length = measure_writer(context.scene, scale_of(obj))
                lines.append(f"Residual {length(row.residual)}")
        return ".\n".join([*lines, "Click to select its faces in Edit Mode"])

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = context.object
        found = obj.data.exact_repair.surfaces
        freshness.is_current(obj)
        if obj.data.library:
            problem = LINKED
        elif not regions_seem_current(obj):
            problem = "The mesh has changed since it was recognized. Recognize it again"
        elif self.index >= len(found.regions):
            problem = f"There are only {counted(len(found.regions), 'surface')}"
        else:
            bpy.ops.object.mode_set(mode="OBJECT")
            found.active = self.index
            select_faces(context, obj, stored_regions(obj.data) == self.index)
            return {"FINISHED"}
        self.report({"ERROR"}, problem)
        return {"CANCELLED"}
