"""The Recognize operator."""

import bpy
import numpy as np

from ....kernel.arrays import arange, full, least_in_groups
from ....kernel.mesh import areas
from ... import wording
from ...tasks import Parcel
from ..results import regions
from ..running.per_object_operator import PerObjectOperator, Ticket, require_unchanged
from ..settings import CALL, normal_options, selected_option, tolerance_option
from ..transfer.meshes import fingerprint, read_geometry
from ..transfer.objects import geometry_of, matrix_of, plain_mesh, require_editable
from .curved_task import curved_task


class EXACT_REPAIR_OT_recognize(PerObjectOperator):
    """Find the planes, cylinders, cones, spheres and tori that the mesh is made of, and measure them"""

    bl_idname = "exact_repair.recognize"
    bl_label = "Recognize"
    __annotations__ = {
        "selected": selected_option(),
        "tolerance": tolerance_option("recognize", **CALL),
        **normal_options(**CALL),
    }

    def read(self, context: bpy.types.Context, obj: bpy.types.Object) -> tuple[str, Parcel]:
        require_editable(obj)
        matrix_of(obj)  # refuses an object that is scaled flat
        with plain_mesh(obj) as mesh:
            task, seen = (
                curved_task(self, "recognize", obj, mesh, geometry_of(mesh)),
                fingerprint(mesh),
            )
        stretch = regions.stretch_of(obj)
        task.arrays["vertices"] = task.arrays["vertices"] * stretch
        if "normals" in task.arrays:
            task.arrays["normals"] = task.arrays["normals"] / stretch
        return seen, task

    def write(
        self, context: bpy.types.Context, obj: bpy.types.Object, ticket: Ticket, outcome: Parcel
    ) -> str:
        require_unchanged(obj, ticket)
        geometry, found = read_geometry(obj.data), outcome.details["regions"]
        size = areas(geometry.positions.astype(np.float64), geometry.triangles)
        # A polygon goes with its largest triangle, which may leave a region with none.
        of_polygon = outcome.arrays["region"][least_in_groups(geometry.triangle_polygon, -size)]
        # Planes go last: they are many, and have nothing to measure.
        used = sorted(
            np.unique(of_polygon[of_polygon >= 0]), key=lambda i: found[i]["kind"] == "plane"
        )
        kept, row = [found[index] for index in used], full(len(found) + 1, -1)
        row[used] = arange(len(used))
        regions.store(obj, geometry, row[of_polygon], kept)
        return wording.surfaces([region["kind"] for region in kept])
