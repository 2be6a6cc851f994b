"""The Repair operator."""

from collections.abc import Callable

import bpy
import numpy as np

from ...kernel._arrays import mask_of
from .. import wording
from ..tasks import Parcel
from . import findings
from .check import mesh_task, require_unchanged
from .groups import set_group
from .long_operator import LongOperator, Ticket
from .meshes import read_geometry
from .objects import (
    discard,
    evaluated_mesh,
    hand_over,
    make_copy,
    plain_mesh,
    require_editable,
    require_keepable,
    scale_of,
    users_of,
)
from .replace import replace_mesh
from .settings import fill_from_scene, optional_length, repair_options, selected_option


class EXACT_REPAIR_OT_repair(LongOperator):
    """Make the mesh a valid solid that looks the same and keeps its data"""

    bl_idname = "exact_repair.repair"
    bl_label = "Repair"
    __annotations__ = {"selected": selected_option(), **repair_options(options={"SKIP_SAVE"})}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        fill_from_scene(self, context.scene)
        return super().invoke(context, event)

    def once_for(self, obj: bpy.types.Object) -> bpy.types.ID:
        return obj if self.copy or self.with_modifiers else obj.data

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        options: dict[str, object] = {
            "goal": self.goal.lower(),
            "remove_cavities": self.remove_cavities,
            "trust_normals": self.trust_normals,
            "stl_safe": self.stl_safe,
            "max_hole_size": self.max_hole_size / scale_of(obj),
        }
        for name in ("stitch_tolerance", "thickness"):
            if (length := optional_length(self, name)) is not None:
                options[name] = length / scale_of(obj)
        if self.with_modifiers:
            applied = evaluated_mesh(context, obj)
            try:
                return mesh_task("repair", applied, **options)
            finally:
                bpy.data.meshes.remove(applied)
        if not self.copy:
            require_editable(obj)
        require_keepable(obj, copy=self.copy)
        with plain_mesh(obj) as mesh:
            return mesh_task("repair", mesh, **options)

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        if not (self.copy or self.with_modifiers):
            return _apply(context, obj, ticket, outcome)
        copy = make_copy(context, obj, "Repaired", with_modifiers=self.with_modifiers)
        try:
            _apply(context, copy, ticket, outcome)
        except BaseException:
            discard(copy)
            raise
        hand_over(context, obj, copy)
        return f"repaired as {copy.name}"


def _apply(
    context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
) -> str:
    require_unchanged(obj, ticket)
    require_keepable(obj, copy=False)
    result, geometry = outcome.result(), read_geometry(obj.data)
    summary = wording.changes(result.report, length_writer(context.scene, scale_of(obj)))
    if loose := len(geometry.edges) - int(mask_of(len(geometry.edges), geometry.corner_edge).sum()):
        summary.insert(0, f"Removed {wording.counted(loose, 'loose edge')}")
    polygon = geometry.triangle_polygon
    if summary:
        carried = replace_mesh(obj, geometry, result)
        geometry, polygon = carried.mesh, carried.polygon
        set_group(obj, "repair_changed", geometry.vertices_of(carried.changed))
        set_group(obj, "repair_added", geometry.vertices_of(carried.added))
        if (users := len(users_of(obj.data))) > 1:
            summary.append(f"{users} objects share this mesh")
    defects = {kind: polygon[found] for kind, found in outcome.defects().items()}
    findings.store(
        obj, geometry, defects, np.zeros((0, 2, 3)), summary or ["Nothing needed repair"]
    )
    return "repaired" if summary else "nothing needed repair"


def length_writer(scene: bpy.types.Scene, scale: float) -> Callable[[float], str]:
    """Writes a length of the mesh in the scene's units."""
    units = scene.unit_settings

    def write(length: float) -> str:
        if units.system == "NONE":
            return f"{length * scale:.2g}"
        metres = length * scale * units.scale_length
        if metres < 1e-6:  # below the smallest unit, Blender would write 0
            return f"{metres * 1e6:.2g} \N{MICRO SIGN}m"
        return str(bpy.utils.units.to_string(units.system, "LENGTH", metres, precision=2))

    return write
