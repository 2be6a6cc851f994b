"""The operator behind each count, which selects those faces."""

from typing import ClassVar

import bpy
from bpy.props import EnumProperty

from ...wording import KINDS
from ..results import freshness
from ..results.findings import has_kind, stored_bits
from .on_results import LINKED, STALE, OnFindings, select_faces


class EXACT_REPAIR_OT_select(OnFindings):
    """Select the faces with one kind of defect"""

    bl_idname = "exact_repair.select"
    bl_label = "Select Defects"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = {
        "kind": EnumProperty(
            name="Kind",
            items=[(name.upper(), kind.label, kind.meaning) for name, kind in KINDS.items()],
        )
    }

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        return f"{KINDS[properties.kind.lower()].meaning}.\nClick to select them in Edit Mode"

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = context.object
        if obj.data.library or not freshness.is_current(obj):
            self.report({"ERROR"}, LINKED if obj.data.library else STALE)
            return {"CANCELLED"}
        bpy.ops.object.mode_set(mode="OBJECT")
        select_faces(context, obj, has_kind(stored_bits(obj.data), self.kind.lower()))
        return {"FINISHED"}
