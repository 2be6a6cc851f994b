"""The Print sub-panel."""

import bpy

from ... import wording
from ..results import findings
from ..results.display import display_of
from ..results.drains import stored_drains
from ..results.freshness import seems_current
from ..transfer.objects import scale_of
from ..units import length_writer
from .sidebar import SubPanel, draw_wrapped


class EXACT_REPAIR_PT_print(SubPanel):
    bl_label = "Print"

    def draw(self, context: bpy.types.Context) -> None:
        layout, obj, settings = self.layout, context.object, context.scene.exact_repair
        column = layout.column(align=True)
        column.prop(settings, "thin_walls_thickness")
        row = column.row(align=True)
        row.operator("exact_repair.thin_walls", text="Find Thin")
        row.operator("exact_repair.thicken").min_wall = settings.thin_walls_thickness
        if findings.has_findings(obj) and obj.data.exact_repair.thin_length and seems_current(obj):
            length = length_writer(context.scene, scale_of(obj))(obj.data.exact_repair.thin_length)
            count = display_of(obj).counts["thin_wall"]
            icon = "ERROR" if count else "CHECKMARK"
            draw_wrapped(layout, context, wording.thin_faces(count, length), icon)

        column, drains = layout.column(align=True), len(stored_drains(obj))
        column.prop(settings, "hollow_wall")
        column.prop(settings, "drain_diameter")
        row = column.row(align=True)
        row.operator(
            "exact_repair.place_drains",
            text=wording.counted(drains, "Drain") if drains else "Place Drains",
        )
        row.operator("exact_repair.hollow")

        column = layout.column(align=True)
        column.prop(settings, "base_height")
        column.operator("exact_repair.add_base").base = settings.base_height

        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "overhang")
        row.prop(settings, "show_overhangs", text="", icon="OVERLAY")
        column.operator("exact_repair.overhangs")

        layout.operator("exact_repair.export", text="Export\N{HORIZONTAL ELLIPSIS}", icon="EXPORT")
