"""The Subdivide and Recognize operators, which read a mesh as a sample of curved surfaces."""

from dataclasses import replace
from typing import ClassVar

import bpy
import numpy as np

from ....kernel._arrays import least_in_groups
from ....kernel._mesh.measures import areas
from ... import wording
from ...data.polymesh import PolyMesh
from ...options import NORMAL_OPTIONS
from ...tasks import Parcel, mesh_task
from .. import regions
from ..changing import ChangingOperator
from ..layers import read_shading
from ..long_operator import LongOperator, Ticket, require_unchanged
from ..meshes import fingerprint, read_geometry
from ..objects import geometry_of, matrix_of, plain_mesh, require_editable, scale_of
from ..replace import replace_mesh
from ..settings import (
    CALL,
    changing_options,
    draw_options,
    levels_option,
    normal_options,
    selected_option,
    tolerance_option,
)


def _task(
    operator: LongOperator,
    name: str,
    obj: bpy.types.Object,
    mesh: bpy.types.Mesh,
    geometry: PolyMesh,
    **options: object,
) -> Parcel:
    lengths = {
        x: getattr(operator, x) / scale_of(obj) or None for x in ("tolerance", "merge_distance")
    }
    task = mesh_task(name, geometry, crease_angle=operator.crease_angle, **lengths, **options)
    shading = read_shading(mesh).arrays(geometry, estimate=operator.estimate_normals)
    return replace(task, arrays=task.arrays | shading)


class EXACT_REPAIR_OT_subdivide(ChangingOperator):
    """Make finer faces on the curved surface that the mesh stands for. Flat faces and sharp edges stay"""

    bl_idname = "exact_repair.subdivide"
    bl_label = "Subdivide"
    bl_options: ClassVar[set[str]] = {"REGISTER", "UNDO"}
    suffix = "Subdivided"
    __annotations__ = {
        "selected": selected_option(),
        **levels_option(**CALL),
        "tolerance": tolerance_option("subdivide", **CALL),
        **normal_options(**CALL),
        **changing_options(**CALL),
    }

    def draw(self, context: bpy.types.Context) -> None:
        draw_options(self, *["levels"] * (not self.tolerance), "tolerance", *NORMAL_OPTIONS)

    def task(
        self,
        context: bpy.types.Context,
        obj: bpy.types.Object,
        mesh: bpy.types.Mesh,
        geometry: PolyMesh,
    ) -> Parcel:
        levels = None if self.tolerance else self.levels
        return _task(self, "subdivide", obj, mesh, geometry, levels=levels)

    def change(
        self, context: bpy.types.Context, obj: bpy.types.Object, geometry: PolyMesh, outcome: Parcel
    ) -> str:
        result = outcome.subdivision()
        replace_mesh(obj, geometry, result, largest=4)
        estimated = outcome.details["estimated"]
        return "; ".join(
            wording.subdivision(result.report, len(result.triangles), estimated=estimated)
        )


class EXACT_REPAIR_OT_recognize(LongOperator):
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
            task, seen = _task(self, "recognize", obj, mesh, geometry_of(mesh)), fingerprint(mesh)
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
        kept, row = [found[index] for index in used], np.full(len(found) + 1, -1)
        row[used] = np.arange(len(used))
        regions.store(obj, geometry, row[of_polygon], kept)
        return wording.surfaces([region["kind"] for region in kept])
