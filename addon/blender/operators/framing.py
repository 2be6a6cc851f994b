"""Turning the viewport to a place or an object."""

import bpy
import numpy as np
from mathutils import Vector

from ....kernel.arrays import FloatArray, lengths
from ..results import freshness
from ..results.display import display_of
from ..results.tour import Stop
from ..transfer.objects import scale_of
from ..transfer.poses import pose_of

_SMALLEST_VIEW = 0.01  # of the object's size
_AROUND_PLACE = 1.5  # times the room that an object gets, so that one sees where the place is


def frame_object(context: bpy.types.Context, obj: bpy.types.Object) -> None:
    _frame(context, obj, np.array(obj.bound_box[0]), np.array(obj.bound_box[6]), 0)


def frame_box(context: bpy.types.Context, low: FloatArray, high: FloatArray) -> None:
    """Of the scene. A print is small for a scene in metres, so the view may have to clip less."""
    width = float(lengths(high - low))
    if isinstance(space := context.space_data, bpy.types.SpaceView3D):
        space.clip_start = min(space.clip_start, _SMALLEST_VIEW * width)
    _look_at(context, Vector((low + high) / 2), width)


def frame_stop(context: bpy.types.Context, obj: bpy.types.Object, stop: Stop) -> None:
    display, index = display_of(obj), stop.site
    sites = display.faces[stop.kind].posed_sites(pose_of(context, obj, display.vertices))
    low, high = sites.low[index], sites.high[index]
    width = min(_AROUND_PLACE * float(lengths(high - low)), display.size)
    view = _frame(context, obj, low, high, max(width, _SMALLEST_VIEW * display.size))
    # From outside, if the faces agree on where that is and the view is from elsewhere.
    if view and lengths(sites.facing[index]) > sites.area[index] > 0:
        to_world = obj.matrix_world.to_3x3().inverted_safe().transposed()
        outward = (to_world @ Vector(sites.facing[index])).normalized()
        if outward.dot(obj.matrix_world @ Vector(sites.spot[index]) - _centre(obj)) < 0:
            outward.negate()
        if outward.dot(view.view_rotation @ Vector((0, 0, 1))) < 0.3:
            view.view_rotation = outward.to_track_quat("Z", "Y")


def _frame(
    context: bpy.types.Context,
    obj: bpy.types.Object,
    low: FloatArray,
    high: FloatArray,
    least: float,
) -> bpy.types.RegionView3D | None:
    width = max(float(lengths(high - low)), least) * scale_of(obj)
    return _look_at(context, obj.matrix_world @ Vector((low + high) / 2), width)


def _look_at(
    context: bpy.types.Context, point: Vector, width: float
) -> bpy.types.RegionView3D | None:
    freshness.redraw()
    space = context.space_data
    if not isinstance(space, bpy.types.SpaceView3D):
        return None
    view = space.region_3d
    if view.view_perspective == "CAMERA":
        view.view_perspective = "PERSP"
    view.view_location = point
    view.view_distance = max(width * space.lens / 25, 3 * space.clip_start)
    return view


def _centre(obj: bpy.types.Object) -> Vector:
    return obj.matrix_world @ ((Vector(obj.bound_box[0]) + Vector(obj.bound_box[6])) / 2)
