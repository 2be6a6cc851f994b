"""The operator behind each row of the list of objects."""

from typing import ClassVar

import bpy
from bpy.props import IntProperty

from ... import wording
from ..results import findings, latest
from ..transfer.objects import find_object
from .framing import frame_object


class EXACT_REPAIR_OT_focus(bpy.types.Operator):
    """Select this object, and frame it"""

    bl_idname = "exact_repair.focus"
    bl_label = "Select and Frame"
    bl_options: ClassVar[set[str]] = {"UNDO", "INTERNAL"}
    __annotations__ = {"session_uid": IntProperty(name="Object")}

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        obj = find_object(properties.session_uid)
        found = wording.defects(latest.counts_of(obj)) if findings.has_findings(obj) else ""
        return f"Faces: {found}.\n" * bool(found) + "Click to select the object, and frame it"

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = find_object(self.session_uid)
        if obj is None or not obj.visible_get() or obj.hide_select:
            self.report({"ERROR"}, "That object is hidden, or cannot be selected")
            return {"CANCELLED"}
        if context.mode != "OBJECT" and obj != context.object:
            bpy.ops.object.mode_set(mode="OBJECT")
        for other in context.selected_objects:
            other.select_set(False)
        obj.select_set(True)
        context.view_layer.objects.active = obj
        frame_object(context, obj)
        return {"FINISHED"}
