"""The operator that marks the selected pieces or rims, for Repair to go by."""

from typing import ClassVar

import bpy
from bpy.props import EnumProperty

from ...data.marks import faces_at, pieces_at, rims_at
from ..results import freshness, marks
from ..transfer.meshes import read_geometry
from ..transfer.objects import object_mode
from ..transfer.selection_and_shading import read_selection

_MARKS = {
    "SOLID": ("Solid", "Mark the selected pieces to be closed, whatever Treat As says"),
    "SHEET": ("Sheet", "Mark the selected pieces to be given a thickness, whatever Treat As says"),
    "KEEP_OPEN": ("Keep Open", "Mark the selected rims to stay open, if the Goal is Surface"),
    "NONE": ("Unmark", "Take the marks off the selected pieces and rims"),
}


class EXACT_REPAIR_OT_mark(bpy.types.Operator):
    """Tell Repair what the selected pieces or rims are meant to be"""

    bl_idname = "exact_repair.mark"
    bl_label = "Mark"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = {
        "kind": EnumProperty(name="Mark", items=[(name, *words) for name, words in _MARKS.items()])
    }

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select pieces or rims in Edit Mode")
        return bool(context.mode == "EDIT_MESH")

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        return _MARKS[properties.kind][1]

    def execute(self, context: bpy.types.Context) -> set[str]:
        meshes = [
            obj.data for obj in context.objects_in_mode_unique_data if obj.data.total_vert_sel
        ]
        with object_mode(context):
            marked = [self._mark(mesh) for mesh in meshes if mesh.polygons]
        freshness.forget()
        if not any(marked):
            what = "an edge of an open rim" if self.kind == "KEEP_OPEN" else "a part of each piece"
            self.report({"ERROR"}, f"Select {what} first")
        return {"FINISHED" if any(marked) else "CANCELLED"}

    def _mark(self, mesh: bpy.types.Mesh) -> bool:
        geometry, selection = read_geometry(mesh), read_selection(mesh)
        treatment, kept = marks.treatments(mesh), marks.kept_open(mesh)
        pieces, rims = (
            pieces_at(geometry, faces_at(geometry, *selection)),
            rims_at(geometry, selection[0]),
        )
        if not (rims if self.kind == "KEEP_OPEN" else pieces).any():
            return False
        if self.kind == "KEEP_OPEN":
            kept |= rims
        elif self.kind == "NONE":
            treatment[pieces], kept[rims | selection[1]] = 0, False
        else:
            treatment[pieces] = marks.TREATMENTS.index(self.kind.lower())
        marks.store_marks(mesh, treatment, kept)
        return True
