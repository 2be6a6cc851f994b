"""Scale To and Lay Flat, which move the selected objects as one model and change no mesh."""

from typing import ClassVar

import bmesh
import bpy
import numpy as np
from mathutils import Vector

from ....kernel.arrays import FloatArray, lengths
from ....kernel.mesh import normals
from ... import wording
from ...data import resting
from ...data.mesh_edits import concatenated, moved, transformed
from ...data.polymesh import Mesh
from ..print_lengths import millimetres_per_unit
from ..settings import CALL, fill_from_scene, size_option
from ..transfer.meshes import read_geometry
from ..transfer.objects import Refusal, object_mode
from ..transfer.selection_and_shading import read_selection
from ..transfer.whole_models import move, or_moved_back, require_box, shown_meshes
from .framing import frame_box

_FOLLOWED = 1e-3  # of the size: far more than rounding, and less than anybody would notice
_AGREED = 0.5  # of the chosen faces' area: what is left of it, seen along their mean normal


class _Placing(bpy.types.Operator):
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}

    def place(self, context: bpy.types.Context, objects: list[bpy.types.Object]) -> None:
        """May raise `Refusal`."""
        raise NotImplementedError

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select the objects to print")
        return bool(context.selected_objects)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        fill_from_scene(self, context.scene)
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        objects = context.selected_objects
        try:
            with object_mode(context), or_moved_back(objects):
                self.place(context, objects)
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        if context.mode != "OBJECT":  # the undo steps of other modes hold no transform
            bpy.ops.object.mode_set(mode="OBJECT")
        box = require_box(objects)
        frame_box(context, *box)
        size = np.ptp(box, axis=0) * millimetres_per_unit(context.scene)
        self.report({"INFO"}, f"It will print as {wording.print_size(size)}")
        return {"FINISHED"}


class EXACT_REPAIR_OT_scale_to(_Placing):
    """Scale the selected objects together, so that their longest side is printed at this size"""

    bl_idname = "exact_repair.scale_to"
    bl_label = "Scale To"
    __annotations__ = {"size": size_option(**CALL)}

    def place(self, context: bpy.types.Context, objects: list[bpy.types.Object]) -> None:
        if not self.size > 0:
            raise Refusal(f"Size is {self.size:g} mm, and must be above 0")
        box = require_box(objects)
        factor = self.size / millimetres_per_unit(context.scene) / np.ptp(box, axis=0).max()
        move(objects, np.diag([factor, factor, factor, 1]))
        _require_size(objects, factor * box)


class EXACT_REPAIR_OT_lay_flat(_Placing):
    """Put the selected objects on the bed: on the faces chosen in Edit Mode, or their largest stable side"""

    bl_idname = "exact_repair.lay_flat"
    bl_label = "Lay Flat"
    bl_options: ClassVar[set[str]] = {"UNDO"}

    def execute(self, context: bpy.types.Context) -> set[str]:
        editing = context.objects_in_mode if context.mode == "EDIT_MESH" else ()
        self._chosen = {obj for obj in editing if obj.data.total_face_sel}
        return super().execute(context)

    def place(self, context: bpy.types.Context, objects: list[bpy.types.Object]) -> None:
        middle, mesh = require_box(objects).mean(axis=0), _shown_mesh(objects)
        down = _chosen_side(self._chosen) if self._chosen else _best_side(mesh)
        matrix = np.eye(4)
        matrix[:3, :3] = Vector(down).rotation_difference((0, 0, -1)).to_matrix()
        turned = transformed(mesh[0], matrix)[np.unique(mesh[1])]
        box = np.array([turned.min(axis=0), turned.max(axis=0)])
        matrix[:3, 3] = *(middle - box.mean(axis=0))[:2], -box[0, 2]
        move(objects, matrix)
        _require_size(objects, box)


def _require_size(objects: list[bpy.types.Object], box: FloatArray) -> None:
    meant, size = np.ptp(box, axis=0), np.ptp(require_box(objects), axis=0)
    if abs(size - meant).max() > _FOLLOWED * meant.max():
        raise Refusal(
            "Something holds the objects, such as a constraint, a driver or an unselected object "
            "that a modifier uses. Nothing was changed"
        )


def _shown_mesh(objects: list[bpy.types.Object]) -> Mesh:
    whole = concatenated([moved(read_geometry(x), at) for _, x, at in shown_meshes(set(objects))])
    return whole.positions.astype(np.float64), whole.triangles


def _chosen_side(objects: set[bpy.types.Object]) -> FloatArray:
    """The mean normal of the selected faces, as they are shown."""
    found = [np.zeros((0, 3))]
    for _, mesh, matrix in shown_meshes(objects):
        own = moved(read_geometry(mesh), matrix)
        chosen = read_selection(mesh)[2][own.triangle_polygon]
        found.append(normals(own.positions.astype(np.float64), own.triangles[chosen]))
    normal = np.concatenate(found)
    if lengths(normal.sum(axis=0)) <= _AGREED * lengths(normal).sum():
        raise Refusal("The selected faces do not face one way. Select those to stand on, or none")
    return normal.sum(axis=0) / lengths(normal.sum(axis=0))


def _best_side(mesh: Mesh) -> FloatArray:
    points, hull = resting.outline_points(mesh), bmesh.new()
    try:
        # Blender's hull is in float32, with absolute tolerances.
        for point in ((points - points.mean(axis=0)) / np.ptp(points, axis=0).max()).tolist():
            hull.verts.new(point)
        hull.verts.index_update()
        bmesh.ops.convex_hull(hull, input=hull.verts[:])
        faces = [[vertex.index for vertex in face.verts] for face in hull.faces]
    finally:
        hull.free()
    side = resting.largest_stable_side(mesh, points[faces]) if faces else None
    if side is None:
        raise Refusal("It has no side to rest on. Select a face in Edit Mode")
    return side
