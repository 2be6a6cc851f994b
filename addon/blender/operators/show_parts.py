"""The Show Again operator, which undoes what Find Hidden Parts has hidden."""

from typing import ClassVar

import bpy

from ... import wording
from ..transfer.assemblies import show_again


class EXACT_REPAIR_OT_show_parts(bpy.types.Operator):
    """Show all parts again that Find Hidden Parts has hidden in this view layer"""

    bl_idname = "exact_repair.show_parts"
    bl_label = "Show Again"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        count = sum(show_again(obj) for obj in context.view_layer.objects[:] if not obj.library)
        context.scene.exact_repair.hiding_summary = ""
        self.report({"INFO"}, f"{wording.counted(count, 'object')} shown again")
        return {"FINISHED"}
