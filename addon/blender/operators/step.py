"""The operator behind Previous and Next."""

import bpy
from bpy.props import IntProperty
from mathutils import Vector

from ....kernel.arrays import lengths
from ...data.defect_sites import Sites
from ..results import freshness
from ..results.defect_geometry import marks_of
from ..transfer.objects import scale_of
from .on_results import STALE, OnFindings

_SMALLEST_VIEW = 0.01  # of the object's size


class EXACT_REPAIR_OT_step(OnFindings):
    """Frame another defect in the viewport"""

    bl_idname = "exact_repair.step"
    bl_label = "Frame Defect"
    __annotations__ = {
        "by": IntProperty(
            name="By", description="1 for the next defect, -1 for the previous", default=1
        )
    }

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        return f"Frame the {'next' if properties.by > 0 else 'previous'} defect in the viewport"

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = context.object
        if not freshness.is_current(obj):
            self.report({"ERROR"}, STALE)
            return {"CANCELLED"}
        marks = marks_of(obj)
        if marks.total:
            marks.visited = (max(marks.visited, 0 if self.by < 0 else -1) + self.by) % marks.total
        if (current := marks.current()) is None:
            return {"CANCELLED"}
        kind, index = current
        space = context.space_data
        if isinstance(space, bpy.types.SpaceView3D):
            _frame(space, obj, marks.sites[kind], index, _SMALLEST_VIEW * marks.size)
        freshness.redraw()
        return {"FINISHED"}


def _frame(
    space: bpy.types.SpaceView3D, obj: bpy.types.Object, sites: Sites, index: int, least: float
) -> None:
    view, low, high = space.region_3d, sites.low[index], sites.high[index]
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    view.view_location = obj.matrix_world @ Vector((low + high) / 2)
    width = max(float(lengths(high - low)), least) * scale_of(obj)
    view.view_distance = max(width * space.lens / 25, 3 * space.clip_start)
    # From outside, if the faces agree on where that is and the view is from elsewhere.
    if lengths(sites.facing[index]) > sites.area[index] > 0:
        to_world = obj.matrix_world.to_3x3().inverted_safe().transposed()
        outward = (to_world @ Vector(sites.facing[index])).normalized()
        if outward.dot(obj.matrix_world @ Vector(sites.spot[index]) - _centre(obj)) < 0:
            outward.negate()
        if outward.dot(view.view_rotation @ Vector((0, 0, 1))) < 0.3:
            view.view_rotation = outward.to_track_quat("Z", "Y")


def _centre(obj: bpy.types.Object) -> Vector:
    return obj.matrix_world @ ((Vector(obj.bound_box[0]) + Vector(obj.bound_box[6])) / 2)
