"""Operators that lead the artist to what was found."""

from typing import ClassVar

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty
from mathutils import Vector

from ....kernel._arrays import Mask, lengths, mask_of
from ...data.sites import Sites
from ...wording import KINDS, counted
from .. import freshness
from ..findings import has_findings, has_kind, stored_bits
from ..layers import read_all
from ..marks import marks_of
from ..meshes import read_geometry
from ..objects import scale_of
from ..regions import has_regions, regions_seem_current, stored_regions
from ..units import measure_writer

_STALE = "The mesh has changed since it was checked. Check it again"
_LINKED = "Its mesh is linked from a library"
_SMALLEST_VIEW = 0.01  # of the object's size


class _OnFindings(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Check the mesh first")
        return has_findings(context.object)


class EXACT_REPAIR_OT_select(_OnFindings):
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
            self.report({"ERROR"}, _LINKED if obj.data.library else _STALE)
            return {"CANCELLED"}
        bpy.ops.object.mode_set(mode="OBJECT")
        select_faces(context, obj, has_kind(stored_bits(obj.data), self.kind.lower()))
        return {"FINISHED"}


class EXACT_REPAIR_OT_select_region(bpy.types.Operator):
    """Select the faces of one recognized surface"""

    bl_idname = "exact_repair.select_region"
    bl_label = "Select Surface"
    bl_options: ClassVar[set[str]] = {"UNDO"}
    __annotations__ = {"index": IntProperty(name="Index", description="Its row in the list", min=0)}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Recognize the mesh first")
        return has_regions(context.object)

    @classmethod
    def description(
        cls, context: bpy.types.Context, properties: bpy.types.OperatorProperties
    ) -> str:
        lines, obj = [], context.object
        if has_regions(obj) and properties.index < len(obj.data.exact_repair.surfaces.regions):
            row = obj.data.exact_repair.surfaces.regions[properties.index]
            lines.append(counted(row.triangles, "triangle") + ", concave" * row.concave)
            if row.is_property_set("axis"):
                axis = (obj.matrix_world.to_quaternion() @ Vector(row.axis)).to_tuple(3)
                lines.append(f"Axis {', '.join(f'{x + 0:g}' for x in axis)}")
            if row.is_property_set("residual"):
                length = measure_writer(context.scene, scale_of(obj))
                lines.append(f"Residual {length(row.residual)}")
        return ".\n".join([*lines, "Click to select its faces in Edit Mode"])

    def execute(self, context: bpy.types.Context) -> set[str]:
        obj = context.object
        found = obj.data.exact_repair.surfaces
        freshness.is_current(obj)
        if obj.data.library:
            problem = _LINKED
        elif not regions_seem_current(obj):
            problem = "The mesh has changed since it was recognized. Recognize it again"
        elif self.index >= len(found.regions):
            problem = f"There are only {counted(len(found.regions), 'surface')}"
        else:
            bpy.ops.object.mode_set(mode="OBJECT")
            found.active = self.index
            select_faces(context, obj, stored_regions(obj.data) == self.index)
            return {"FINISHED"}
        self.report({"ERROR"}, problem)
        return {"CANCELLED"}


def select_faces(context: bpy.types.Context, obj: bpy.types.Object, faces: Mask) -> None:
    """From Object Mode to Edit Mode, with exactly these faces selected, and shown if hidden."""
    mesh, geometry = obj.data, read_geometry(obj.data)
    edges = mask_of(len(mesh.edges), geometry.corner_edge[faces[geometry.corner_polygon]])
    vertices = mask_of(len(mesh.vertices), geometry.vertices_of(faces))
    for items, chosen in ((mesh.vertices, vertices), (mesh.edges, edges), (mesh.polygons, faces)):
        items.foreach_set("hide", read_all(items, "hide", np.bool_) & ~chosen)
        items.foreach_set("select", chosen)
    context.tool_settings.mesh_select_mode = (False, False, True)
    others = [other for other in context.selected_objects if other != obj]
    for other in others:
        other.select_set(False)
    bpy.ops.object.mode_set(mode="EDIT")
    for other in others:
        other.select_set(True)


class EXACT_REPAIR_OT_step(_OnFindings):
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
            self.report({"ERROR"}, _STALE)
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
