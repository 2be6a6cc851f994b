"""The Repair operator."""

import bpy
import numpy as np

from ....kernel.arrays import mask_of
from ... import wording
from ...data.polymesh import PolyMesh
from ...tasks import Parcel, mesh_task
from ..results import findings
from ..results.new_mesh import replace_mesh
from ..running.geometry_operator import GeometryOperator
from ..settings import CALL, changing_options, optional_length, repair_options, selected_option
from ..transfer.groups import set_group
from ..transfer.mirror_planes import mirror_planes
from ..transfer.objects import scale_of, users_of
from ..units import length_writer


class EXACT_REPAIR_OT_repair(GeometryOperator):
    """Make the mesh a valid solid that looks the same and keeps its data"""

    bl_idname = "exact_repair.repair"
    bl_label = "Repair"
    suffix = "Repaired"
    __annotations__ = {
        "selected": selected_option(),
        **repair_options(**CALL),
        **changing_options(**CALL),
    }

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        options: dict[str, object] = {
            "goal": self.goal.lower(),
            "treat_as": self.treat_as.lower(),
            "remove_cavities": self.remove_cavities,
            "trust_normals": self.trust_normals,
            "stl_safe": self.stl_safe,
            "max_hole_size": self.max_hole_size / scale_of(obj),
            "grid": self.grid / scale_of(obj) or None,
            "mirrors": [] if self.with_modifiers else mirror_planes(obj),
        }
        for name in ("stitch_tolerance", "thickness"):
            if (length := optional_length(self, name)) is not None:
                options[name] = length / scale_of(obj)
        return mesh_task("repair", geometry, **options)

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        result, length = outcome.result(), length_writer(context.scene, scale_of(obj))
        summary = wording.changes(result.report, length, with_grid=bool(self.grid))
        if loose := len(geometry.edges) - int(
            mask_of(len(geometry.edges), geometry.corner_edge).sum()
        ):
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
