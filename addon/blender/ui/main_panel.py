"""The sidebar panel: two buttons, one line on the state of the mesh, and the options out of the way."""

import bpy

from ..results.findings import has_findings
from ..running.job import Job
from ..running.per_object_operator import main_mesh
from ..settings import draw_repair_options
from .findings_panel import state_of
from .sidebar import Sidebar, SubPanel


class EXACT_REPAIR_PT_main(Sidebar):
    bl_label = "Exact Repair"

    def draw(self, context: bpy.types.Context) -> None:
        layout, obj = self.layout, context.object
        only = context.mode == "EDIT_MESH" and any(
            x.data.total_vert_sel > 0 for x in context.objects_in_mode
        )
        row = layout.split(factor=0.4 if only else 0.5, align=True)
        row.scale_y = 1.5
        row.operator("exact_repair.check", icon="VIEWZOOM")
        if only:
            row.operator("exact_repair.repair", text="Repair Selected").only = True
        else:
            row.operator("exact_repair.repair", icon="MODIFIER")
        if Job.running is not None:
            stage, fraction = Job.running.progress()
            layout.progress(
                factor=fraction, text=f"{stage.capitalize()} {fraction:.0%}. Esc cancels"
            )
        elif main_mesh(context) is None:
            layout.label(text="Select a mesh", icon="INFO")
        elif has_findings(obj):
            text, icon = state_of(context.scene, obj)
            layout.label(text=text, icon=icon)
        else:
            layout.label(text="Not checked", icon="QUESTION")


class EXACT_REPAIR_PT_options(SubPanel):
    bl_label = "Options"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.exact_repair
        draw_repair_options(layout, settings, {})
        column = layout.column()
        row = column.row()
        row.active = not settings.with_modifiers
        row.prop(settings, "copy")
        column.prop(settings, "with_modifiers")
        column.prop(settings, "live_check")
        column.prop(settings, "fragile")

        column = layout.column(align=True)
        column.label(text="Mark Selection")
        for kinds in (("SOLID", "SHEET"), ("KEEP_OPEN", "NONE")):
            row = column.row(align=True)
            for kind in kinds:
                text = "Unmark" if kind == "NONE" else kind.replace("_", " ").title()
                row.operator("exact_repair.mark", text=text).kind = kind
        layout.operator("exact_repair.clear", icon="TRASH")
