"""The Cut operator."""

from typing import ClassVar

import bpy
import numpy as np
from bpy.props import FloatProperty, FloatVectorProperty, StringProperty

from ... import wording
from ...data.mesh_edits import plane_within
from ...data.polymesh import PolyMesh
from ...tasks import Parcel, mesh_task
from ..results import findings
from ..results.new_mesh import replace_mesh
from ..running.geometry_operator import GeometryOperator
from ..running.redo import remembering
from ..settings import (
    CALL,
    changing_options,
    cut_options,
    draw_options,
    material_named,
    material_option,
    selected_option,
    worded,
)
from ..transfer.joined_data import give_material
from ..transfer.objects import Refusal, discard, make_copy, make_single_user, matrix_of

_NOISE = 1e-6  # what a quarter turn in float32 leaves of a zero


class EXACT_REPAIR_OT_cut(GeometryOperator):
    """Cut the mesh in two valid solids, along the XY plane of the 3D cursor or of an object"""

    bl_idname = "exact_repair.cut"
    bl_label = "Cut"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix, aimed = "Cut", True
    __annotations__ = {
        "selected": selected_option(),
        "plane_object": StringProperty(**worded("plane_object"), **CALL),
        "point": FloatVectorProperty(**worded("point"), subtype="TRANSLATION", **CALL),
        "normal": FloatVectorProperty(**worded("normal"), subtype="XYZ", default=(0, 0, 1), **CALL),
        "offset": FloatProperty(
            name="Offset",
            description="Move the plane along its normal",
            subtype="DISTANCE",
            step=1,
            **CALL,
        ),
        **cut_options(**CALL),
        **material_option(),
        **changing_options(**CALL),
        **remembering(),
    }

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, "point", "normal", "offset", "keep", "cap_material")

    def targets(self, context: bpy.types.Context) -> list[bpy.types.Object]:
        return [obj for obj in super().targets(context) if obj.name != self.plane_object]

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        return obj

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        material_named(self.cap_material)
        self._place_plane(context)
        normal = np.array(self.normal, np.float64)
        if not normal.any():
            raise Refusal("The normal must not be zero")
        point = np.array(self.point, np.float64) + self.offset * normal / np.linalg.norm(normal)
        point, normal = plane_within(matrix_of(obj), point, normal)
        return mesh_task("cut", geometry, point=point.tolist(), normal=normal.tolist())

    def _place_plane(self, context: bpy.types.Context) -> None:
        """Fills in what the caller left out, so that the redo panel shows it."""
        matrix = context.scene.cursor.matrix
        if self.plane_object:
            if self.plane_object not in bpy.data.objects:
                raise Refusal(f"There is no object '{self.plane_object}' to take the plane from")
            matrix = bpy.data.objects[self.plane_object].matrix_world
        if not self.properties.is_property_set("point"):
            self.point = matrix.translation
        if not self.properties.is_property_set("normal"):
            self.normal = [x if abs(x) > _NOISE else 0 for x in matrix.to_3x3().col[2].normalized()]

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        material = material_named(self.cap_material)
        halves = [
            outcome.half(side) for side in wording.SIDES if self.keep in ("BOTH", side.upper())
        ]
        halves = [half for half in halves if len(half.arrays["triangles"])] or halves
        make_single_user(obj)
        second = make_copy(context, obj, "Back", with_modifiers=False) if len(halves) > 1 else None
        try:
            for target, half in reversed(list(zip((obj, second), halves, strict=False))):
                carried = replace_mesh(target, geometry, half.combination()[0])
                give_material(target, carried.polygon[half.arrays["cap"]], material)
                findings.store_afresh(target, carried.mesh, solid=True)
        except BaseException:
            if second:
                discard(second)
            raise
        missed = not all(len(outcome.half(side).arrays["triangles"]) for side in wording.SIDES)
        notes = wording.combination(halves[0].combination()[1], [obj.name])
        return "; ".join(["the plane misses it" if missed else "cut", *notes])
