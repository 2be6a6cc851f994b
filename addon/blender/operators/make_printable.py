"""The Make Printable operator. It only reads the selected objects, and puts a new one beside them."""

from dataclasses import replace
from pathlib import Path
from typing import ClassVar

import bpy
import numpy as np

from ....kernel.arrays import Index
from ... import wording
from ...data.polymesh import PolyMesh
from ...data.print_sizes import FINEST_WALL
from ...formats import placing
from ...formats.errors import FileError
from ...formats.holdings import shape_holdings
from ...formats.model import NORMAL, Model, Part
from ...tasks import Parcel, mesh_task
from ..files.scene_models import build_object, model_of_scene
from ..print_lengths import millimetres_per_unit
from ..results import findings, freshness
from ..results.new_mesh import replace_mesh
from ..running.kernel_operator import KernelOperator
from ..running.redo import remembering
from ..settings import CALL, draw_options, printable_options
from ..transfer.meshes import read_geometry
from ..transfer.objects import Refusal, discard, sync
from ..transfer.whole_models import require_box
from ..units import failure_text, print_writer, size_doubts
from .framing import frame_box

_BESIDE = 0.2  # of the model's longest side: the room between it and the new object


class EXACT_REPAIR_OT_make_printable(KernelOperator):
    """Make one new solid for the slicer from all that is selected, as it is shown and posed"""

    bl_idname = "exact_repair.make_printable"
    bl_label = "Make Printable"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    __annotations__ = {**printable_options(**CALL), **remembering()}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("Select the objects to print")
        return bool(context.selected_objects)

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, "min_wall", "gap", "one_piece")

    def prepare(self, context: bpy.types.Context) -> list[Parcel]:
        self._parts: list[Part] = []  # the one that was read
        self._problem, unit = "", millimetres_per_unit(context.scene)
        try:
            if not 0 <= self.gap < np.inf:
                raise Refusal(f"Gap is {self.gap:g} mm, and must be 0 or more")
            if not self.min_wall >= np.float32(FINEST_WALL):
                raise Refusal(f"Min Wall is {self.min_wall:g} mm, which is too fine to print")
            self._read(context)
        except (Refusal, FileError) as refusal:
            self._problem = str(refusal)
            return []
        options = {"min_wall": self.min_wall / unit, "one_piece": self.one_piece}
        if self.properties.is_property_set("gap"):
            options["gap"] = self.gap / unit
        return [mesh_task("make_printable", part.mesh, **options) for part in self._parts]

    def _read(self, context: bpy.types.Context) -> None:
        """As one mesh, about the middle of its foot, where float32 is finest."""
        objects = context.selected_objects
        for obj in objects:
            if obj.type == "MESH":
                sync(obj)
        low, high = require_box(objects)
        self._foot = np.append((low + high)[:2] / 2, low[2])
        self._aside = high[0] + _BESIDE * (high - low).max()
        self._doubts = size_doubts(context.scene, (high - low).max())
        inward = np.eye(4)
        inward[:3, 3] = -self._foot
        model = placing.placed(model_of_scene(Path(), set(objects)), inward)
        named = context.object in objects and context.object.type not in ("CAMERA", "LIGHT")
        self._count, name = len(model.parts), (context.object if named else model.parts[0]).name
        self._parts = [Part(f"{name} Printable", _united(model))]
        self._names = _layer_names(objects)

    def conclude(self, context: bpy.types.Context, outcomes: list[Parcel]) -> set[str]:
        measure = print_writer(context.scene, 1.0)
        try:
            if self._problem:
                raise Refusal(self._problem)
            if outcomes[0].name == "failed":
                cause = failure_text(outcomes[0].details, measure, lambda x: self._foot + x)
                raise Refusal(". ".join([cause, *self._doubts]))
            obj, warnings = self._write(context, outcomes[0])
        except Refusal as refusal:
            self.report({"ERROR"}, str(refusal))
            return {"CANCELLED"}
        finally:
            self._parts.clear()  # Blender keeps the operator, for its redo panel
        for other in context.selected_objects:
            other.select_set(False)
        if getattr(context.space_data, "local_view", None):
            obj.local_view_set(context.space_data, True)
        obj.select_set(True)
        context.view_layer.objects.active = obj
        freshness.forget()
        box = require_box([obj])
        frame_box(context, *box)
        size = np.ptp(box, axis=0) * millimetres_per_unit(context.scene)
        self.report({"INFO"}, f"{obj.name}: {wording.print_size(size)}")
        for line in warnings + self._doubts:
            self.report({"WARNING"}, line)
        return {"FINISHED"}

    def _write(
        self, context: bpy.types.Context, outcome: Parcel
    ) -> tuple[bpy.types.Object, list[str]]:
        result, unit = outcome.printable(), millimetres_per_unit(context.scene)
        if context.mode != "OBJECT":
            bpy.ops.object.mode_set(mode="OBJECT")
        obj = build_object(self._parts[0], bpy.data.materials, *self._names)
        try:
            # The kernel was given the triangles that the originals are drawn with.
            own = read_geometry(obj.data)
            own = replace(own, triangle_corners=self._parts[0].mesh.triangle_corners)
            carried = replace_mesh(obj, own, result)
        except BaseException:
            discard(obj)
            raise
        low = result.vertices.min(axis=0)
        obj.location = self._aside - low[0], self._foot[1], -low[2]

        measure = print_writer(context.scene, 1.0)
        said = [f"United {self._count:,} objects"] * (self._count > 1)
        said += wording.printing(result.report, self.min_wall / unit, measure)
        warnings = wording.still_thin(result.report, measure)
        role = np.zeros(len(carried.added), Index)
        role[carried.polygon] = np.where(result.role > 0, result.role + 1, 0)
        shown = findings.Repaired(said + warnings, role)
        findings.store(obj, carried.mesh, 0 * role, np.zeros((0, 2, 3)), (0, 0.0), shown)
        self.gap = result.report.gap * unit
        return obj, warnings


def _united(model: Model) -> PolyMesh:
    """With custom normals only if it is shaded smoothly somewhere."""
    mesh = placing.joined(model).parts[0].mesh
    normals = mesh.layer(NORMAL)
    if normals and "normals" not in shape_holdings(mesh, normals.values):
        mesh = replace(mesh, layers=tuple(x for x in mesh.layers if x is not normals))
    return replace(mesh, positions=mesh.positions.astype(np.float32))


def _layer_names(objects: list[bpy.types.Object]) -> tuple[str, str]:
    """Of the UVs and the colours, since a material may ask for them by name."""
    meshes = [obj.data for obj in objects if obj.type == "MESH"]
    uvs = (x.name for mesh in meshes for x in mesh.uv_layers if x.active_render)
    colours = filter(None, (mesh.attributes.active_color_name for mesh in meshes))
    return next(uvs, "UVMap"), next(colours, "Color")
