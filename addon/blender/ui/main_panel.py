"""The sidebar panel: two buttons, what they found, and the options out of the way."""

import textwrap
from typing import ClassVar

import bpy

from ...wording import KINDS
from ..results.defect_geometry import visit_of
from ..results.findings import counts_of, has_findings
from ..results.freshness import seems_current
from ..running.worker_process import Job

_PIXELS_PER_LETTER = 6.2


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Exact Repair"


class EXACT_REPAIR_PT_main(Sidebar):
    bl_label = "Exact Repair"

    def draw(self, context: bpy.types.Context) -> None:
        layout, obj = self.layout, context.object
        row = layout.row(align=True)
        row.scale_y = 1.5
        row.operator("exact_repair.check", icon="VIEWZOOM")
        row.operator("exact_repair.repair", icon="MODIFIER")
        if Job.running is not None:
            stage, fraction = Job.running.progress()
            layout.progress(factor=fraction, text=f"{stage.capitalize()}  {fraction:.0%}")
            layout.label(text="Press Esc to cancel")
        elif obj is None or obj.type != "MESH":
            layout.label(text="Select a mesh", icon="INFO")
        elif has_findings(obj):
            _draw_findings(layout, context, obj)


def _draw_findings(
    layout: bpy.types.UILayout, context: bpy.types.Context, obj: bpy.types.Object
) -> None:
    counts, current = counts_of(obj.data), seems_current(obj)
    if not current:
        column = layout.column(align=True)
        column.label(text="Edited since the last check", icon="ERROR")
    elif not any(counts.values()):
        layout.label(text="Valid solid", icon="CHECKMARK")
    body = layout.column()
    body.enabled = current
    if summary := obj.data.exact_repair.summary:
        draw_summary(body, context, summary)
    if not any(counts.values()):
        return
    column = body.column(align=True)
    for kind, count in counts.items():
        row = column.split(factor=0.55, align=True)
        row.enabled = count > 0
        row.label(text=KINDS[kind].label)
        row.operator("exact_repair.select", text=f"{count:,}").kind = kind.upper()
    body.separator()
    row = body.row(align=True)
    row.operator("exact_repair.step", text="Previous", icon="TRIA_LEFT").by = -1
    row.operator("exact_repair.step", text="Next", icon="TRIA_RIGHT").by = 1
    row.prop(context.scene.exact_repair, "show_overlay", text="", icon="OVERLAY")
    if current and (marks := visit_of(obj)) and (site := marks.current()):
        body.label(text=f"{marks.visited + 1:,} of {marks.total:,}: {KINDS[site[0]].label}")


def draw_summary(layout: bpy.types.UILayout, context: bpy.types.Context, summary: str) -> None:
    column = layout.box().column(align=True)
    letters = (context.region.width / context.preferences.system.ui_scale - 60) / _PIXELS_PER_LETTER
    for line in summary.split("\n"):
        for part in textwrap.wrap(line, max(int(letters), 12), subsequent_indent="   "):
            column.label(text=part)


class SubPanel(Sidebar):
    bl_parent_id = "EXACT_REPAIR_PT_main"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}


class EXACT_REPAIR_PT_options(SubPanel):
    bl_label = "Options"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.exact_repair
        solid = settings.goal == "SOLID"
        layout.row().prop(settings, "goal", expand=True)
        if solid:
            column = layout.column(align=True)
            column.label(text="Treat Open Pieces As")
            column.row().prop(settings, "treat_as", expand=True)
        for name, label in (("stitch_tolerance", "Stitch"), ("thickness", "Thickness"))[
            : 1 + solid
        ]:
            row = layout.row(align=True)
            row.prop(settings, f"use_{name}", text="")
            if getattr(settings, f"use_{name}"):
                row.prop(settings, name, text=label)
            else:
                row.label(text=f"Set {settings.bl_rna.properties[name].name}")
        column = layout.column()
        for name in ("remove_cavities", "stl_safe") if solid else ("max_hole_size",):
            column.prop(settings, name)
        column.prop(settings, "trust_normals")
        column = layout.column()
        column.prop(settings, "grid")
        row = column.row()
        row.active = not settings.with_modifiers
        row.prop(settings, "copy")
        column.prop(settings, "with_modifiers")
