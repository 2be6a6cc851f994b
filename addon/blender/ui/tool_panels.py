"""The sub-panels of the other tools, closed until they are wanted."""

import bpy

from ... import wording
from ...options import NORMAL_OPTIONS
from ..results.regions import has_regions, regions_seem_current
from ..transfer.objects import scale_of
from ..units import measure_writer
from .sidebar import SubPanel, draw_fields, draw_summary


class EXACT_REPAIR_PT_boolean(SubPanel):
    bl_label = "Boolean and Cut"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        column = layout.column(align=True)
        for operation, icon in (
            ("UNION", "EXTEND"),
            ("DIFFERENCE", "SUBTRACT"),
            ("INTERSECTION", "INTERSECT"),
        ):
            column.operator(
                "exact_repair.boolean", text=operation.title(), icon=f"SELECT_{icon}"
            ).operation = operation
        draw_fields(layout, context, "operands")
        layout.separator()
        plane = context.scene.exact_repair.plane_object
        layout.operator(
            "exact_repair.cut",
            text="Cut at Plane" if plane else "Cut at 3D Cursor",
            icon="MOD_EDGESPLIT",
        )
        draw_fields(layout, context, "plane_object", "keep")
        layout.separator()
        draw_fields(layout, context, "cap_material")


class EXACT_REPAIR_PT_curved(SubPanel):
    bl_label = "Curved Surfaces"

    def draw(self, context: bpy.types.Context) -> None:
        layout, obj, settings = self.layout, context.object, context.scene.exact_repair
        layout.operator("exact_repair.subdivide", icon="MOD_SUBSURF")
        draw_fields(
            layout, context, *["levels"] * (not settings.subdivide_tolerance), "subdivide_tolerance"
        )
        layout.separator()
        row = layout.row(align=True)
        row.operator("exact_repair.recognize", icon="MESH_CYLINDER")
        row.prop(settings, "show_surfaces", text="", icon="OVERLAY")
        draw_fields(layout, context, "recognize_tolerance")
        if has_regions(obj):
            found, column = obj.data.exact_repair.surfaces, layout.column()
            column.enabled = regions_seem_current(obj)
            if not column.enabled:
                column.label(text="Edited since Recognize", icon="ERROR")
            column.template_list(
                "EXACT_REPAIR_UL_regions", "", found, "regions", found, "active", rows=6
            )


class EXACT_REPAIR_PT_normals(SubPanel):
    bl_label = "Normals"
    bl_parent_id = "EXACT_REPAIR_PT_curved"

    def draw(self, context: bpy.types.Context) -> None:
        for name in NORMAL_OPTIONS:
            self.layout.prop(context.scene.exact_repair, name)


class EXACT_REPAIR_UL_regions(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        data: bpy.types.PropertyGroup,
        item: bpy.types.PropertyGroup,
        icon: int,
        active_data: bpy.types.PropertyGroup,
        active_property: str,
        index: int,
    ) -> None:
        text = wording.region(item, measure_writer(context.scene, scale_of(context.object)))
        row = layout.row()
        row.alignment = "LEFT"
        row.operator(
            "exact_repair.select_region", text=text, emboss=False, translate=False
        ).index = index


class EXACT_REPAIR_PT_hidden_parts(SubPanel):
    bl_label = "Hidden Parts"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.exact_repair
        layout.operator("exact_repair.hidden_parts", icon="HIDE_ON")
        if settings.hiding_summary:
            draw_summary(layout, context, settings.hiding_summary)
        draw_fields(layout, context, "scope", *["collection"] * (settings.scope == "COLLECTION"))
        draw_fields(
            layout, context, "action", "method", "gap", *["set_size"] * (settings.method != "EXACT")
        )
        layout.operator("exact_repair.show_parts", icon="HIDE_OFF")
