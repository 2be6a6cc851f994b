"""The operator behind each count, which selects those faces."""

from typing import ClassVar

import bpy
from bpy.props import EnumProperty

from ...wording import KINDS, SHOWN
from ..results import freshness, latest
from ..results.findings import has_kind
from ..transfer.meshes import read_geometry
from .on_results import LINKED, OnFindings, select_faces

# An item's number is its place here, so new ones go last.
_KINDS = (*KINDS, "thin_wall", "cap", "bridge", "back", "rebuilt", "cavity", "plug", "fragile")


class EXACT_REPAIR_OT_select(OnFindings):
    """Select the faces with one kind of defect, or that Repair has added in one way"""

    bl_idname = "exact_repair.select"
    bl_label = "Select Defects"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = {
        "kind": EnumProperty(
            name="Kind",
            items=[(name.upper(), SHOWN[name].label, SHOWN[name].meaning) for name in _KINDS],
        )
    }

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        return f"{SHOWN[properties.kind.lower()].meaning}.\nClick to select them in Edit Mode"

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = context.object
        if obj.data.library:
            self.report({"ERROR"}, LINKED)
        if obj.data.library or not self.may_use(obj):
            return {"CANCELLED"}
        bpy.ops.object.mode_set(mode="OBJECT")
        freshness.look_at(obj, obj.data)
        flags = latest.flags_of(obj, obj.data, read_geometry(obj.data))
        select_faces(context, obj, has_kind(flags, self.kind.lower()))
        return {"FINISHED"}
