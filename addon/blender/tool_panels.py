"""The sub-panels of the other tools, closed until they are wanted."""

import bpy

from .panel import SubPanel


def _fields(layout: bpy.types.UILayout, context: bpy.types.Context, *names: str) -> None:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    for name in names:
        column.prop(context.scene.exact_repair, name)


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
        _fields(layout, context, "operands")
        layout.separator()
        plane = context.scene.exact_repair.plane_object
        layout.operator(
            "exact_repair.cut",
            text="Cut at Plane" if plane else "Cut at 3D Cursor",
            icon="MOD_EDGESPLIT",
        )
        _fields(layout, context, "plane_object", "keep")
        layout.separator()
        _fields(layout, context, "cap_material")
