"""The Print panel: the size, the wall, one button and Export; and below them the single tools.

No row comes or goes with a result, so that each button stays under the mouse.
"""

from typing import ClassVar

import bpy

from ... import wording
from ...data.print_sizes import is_absurd
from ..print_lengths import millimetres_per_unit
from ..results.drains import stored_drains
from .shown_size import shown_size
from .sidebar import SubPanel


class EXACT_REPAIR_PT_print(SubPanel):
    bl_label = "Print"
    bl_options: ClassVar[set[str]] = set()

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.exact_repair
        column = layout.column(align=True)
        _draw_size(column.row(align=True), context)
        row = column.split(factor=0.62, align=True)
        row.prop(settings, "size_mm")
        row.operator("exact_repair.scale_to")

        column = layout.column(align=True)
        column.prop(settings, "min_wall_mm")
        row = column.row(align=True)
        row.scale_y = 1.5
        row.operator("exact_repair.make_printable", icon="MESH_CUBE")
        layout.operator("exact_repair.export", text="Export\N{HORIZONTAL ELLIPSIS}", icon="EXPORT")


def _draw_size(row: bpy.types.UILayout, context: bpy.types.Context) -> None:
    """As it will be printed. If that is absurd, the row is a button that mends it."""
    if (size := shown_size(context)) is None:
        row.label(text="Select the objects to print", icon="INFO")
        return
    printed = size * millimetres_per_unit(context.scene)
    if not is_absurd(longest := float(printed.max())):
        row.label(text=wording.print_size(printed))
        return
    # A file with no unit, such as an STL, was most likely made in millimetres.
    meant = context.scene.exact_repair.size_mm if is_absurd(size.max()) else float(size.max())
    text = f"{wording.millimetres(longest)}?"
    if is_absurd(meant):
        row.label(text=text, icon="ERROR")
    else:
        text += f" Make It {wording.millimetres(meant)}"
        row.operator("exact_repair.scale_to", text=text, icon="ERROR").size = meant


class EXACT_REPAIR_PT_print_tools(SubPanel):
    bl_label = "More for Printing"
    bl_parent_id = "EXACT_REPAIR_PT_print"

    def draw(self, context: bpy.types.Context) -> None:
        layout, settings = self.layout, context.scene.exact_repair
        row = layout.split(factor=0.55, align=True)
        row.prop(settings, "gap_mm")
        row.prop(settings, "one_piece", toggle=True)

        row = layout.row(align=True)
        row.operator("exact_repair.thin_walls", text="Find Thin")
        row.operator("exact_repair.thicken")

        column, drains = layout.column(align=True), len(stored_drains(context.object))
        column.prop(settings, "hollow_wall_mm")
        column.prop(settings, "drain_diameter_mm")
        column.prop(settings, "only_drained")
        row = column.row(align=True)
        row.operator(
            "exact_repair.place_drains",
            text=wording.counted(drains, "Drain") if drains else "Place Drains",
        )
        row.operator("exact_repair.hollow")

        column = layout.column(align=True)
        column.prop(settings, "base_mm")
        row = column.row(align=True)
        row.operator("exact_repair.add_base")
        row.operator("exact_repair.lay_flat")

        column = layout.column(align=True)
        row = column.row(align=True)
        row.prop(settings, "overhang")
        row.prop(settings, "show_overhangs", text="", icon="OVERLAY")
        column.operator("exact_repair.overhangs")
