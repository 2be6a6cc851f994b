"""What all panels share."""

import textwrap
from typing import ClassVar

import bpy

_PIXELS_PER_LETTER = 6.2
_MARGINS, _ICON = 60, 18  # pixels


class Sidebar(bpy.types.Panel):
    bl_space_type = "VIEW_3D"
    bl_region_type = "UI"
    bl_category = "Exact Repair"


class SubPanel(Sidebar):
    bl_parent_id = "EXACT_REPAIR_PT_main"
    bl_options: ClassVar[set[str]] = {"DEFAULT_CLOSED"}


def wrapped(context: bpy.types.Context, text: str, taken: int = 0, indent: str = "") -> list[str]:
    """Lines that fit the sidebar, of which so many pixels are `taken`."""
    pixels = context.region.width / context.preferences.system.ui_scale - _MARGINS - taken
    return textwrap.wrap(text, max(int(pixels / _PIXELS_PER_LETTER), 12), subsequent_indent=indent)


def draw_wrapped(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str
) -> None:
    column = layout.column(align=True)
    for number, line in enumerate(wrapped(context, text, _ICON)):
        column.label(text=line, icon="BLANK1" if number else icon)


def draw_summary(layout: bpy.types.UILayout, context: bpy.types.Context, summary: str) -> None:
    column = layout.box().column(align=True)
    for line in summary.split("\n"):
        for part in wrapped(context, line, indent="   "):
            column.label(text=part)


def draw_fields(layout: bpy.types.UILayout, context: bpy.types.Context, *names: str) -> None:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    for name in names:
        column.prop(context.scene.exact_repair, name)
