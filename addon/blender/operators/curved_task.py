"""What Subdivide and Recognize share: a mesh with its shading, as a task."""

from dataclasses import replace

import bpy

from ...data.polymesh import PolyMesh
from ...tasks import Parcel, mesh_task
from ..running.per_object_operator import PerObjectOperator
from ..transfer.layers import read_shading
from ..transfer.objects import scale_of


def curved_task(
    operator: PerObjectOperator,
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
