"""The operator that selects overhangs."""

from typing import ClassVar

import bpy
import numpy as np

from ....kernel.arrays import mask_of
from ... import wording
from ...data.overhangs import overhanging
from ..running.per_object_operator import activate_main_mesh, main_mesh
from ..settings import CALL, fill_from_scene, overhang_option
from ..transfer.meshes import read_geometry
from ..units import measure_writer
from .on_results import select_faces


class EXACT_REPAIR_OT_overhangs(bpy.types.Operator):
    """Select the faces that lean out by more than the angle, as the object stands in the scene"""

    bl_idname = "exact_repair.overhangs"
    bl_label = "Select Overhangs"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = overhang_option(**CALL)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select a local mesh")
        obj = main_mesh(context)
        return obj is not None and not obj.data.library

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        fill_from_scene(self, context.scene)
        return self.execute(context)

    def execute(self, context: bpy.types.Context) -> set[str]:
        activate_main_mesh(context)
        obj = context.object
        bpy.ops.object.mode_set(mode="OBJECT")
        geometry, frame = read_geometry(obj.data), np.array(obj.matrix_world)[:3, :3]
        found, area = overhanging((geometry.positions, geometry.triangles), frame, self.overhang)
        faces = mask_of(len(geometry.sizes), geometry.triangle_polygon[found])
        select_faces(context, obj, faces)
        said = f"{wording.counted(int(faces.sum()), 'face')}, {measure_writer(context.scene, 1)(area, 2)}"
        self.report({"INFO"}, f"Overhangs: {said}")
        return {"FINISHED"}
