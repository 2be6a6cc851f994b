"""Whatever an object shows, as scratch mesh objects: text, curves, metaballs and instances too."""

from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ....kernel.arrays import FloatArray
from .objects import DEFORMING_PARENTS, evaluated_mesh, sync

Shown = tuple[bpy.types.Object, FloatArray]  # with its matrix in the world


@contextmanager
def as_shown(context: bpy.types.Context, obj: bpy.types.Object) -> Iterator[list[Shown]]:
    """Those with faces. A mesh with no modifiers keeps its shape keys."""
    shown: list[Shown] = []
    try:
        if obj.type == "MESH":
            sync(obj)
            own = obj.copy()
            bent = obj.modifiers or obj.parent_type in DEFORMING_PARENTS
            own.data = evaluated_mesh(context, obj) if bent else obj.data.copy()
            shown.append((own, np.array(obj.matrix_world, np.float64)))
        _add_instances(context, obj, shown)
        yield [(one, matrix) for one, matrix in shown if one.data.polygons]
    finally:
        scratch = {one for one, _ in shown}
        bpy.data.batch_remove([*scratch, *(one.data for one in scratch)])


def _add_instances(context: bpy.types.Context, obj: bpy.types.Object, shown: list[Shown]) -> None:
    meshes: dict[int, bpy.types.Mesh] = {}
    places = []
    for instance in context.evaluated_depsgraph_get().object_instances:
        one = instance.object
        if (instance.parent or one).original != obj or one.type != "MESH" or not instance.show_self:
            continue
        if instance.is_instance or obj.type != "MESH":
            if (key := one.data.as_pointer()) not in meshes:
                meshes[key] = bpy.data.meshes.new_from_object(one)
            places.append((key, np.array(instance.matrix_world, np.float64)))
    objects = {key: bpy.data.objects.new(obj.name, mesh) for key, mesh in meshes.items()}
    shown += [(objects[key], matrix) for key, matrix in places]
