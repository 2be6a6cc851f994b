"""The selected objects as the one model that they show: measuring it, and moving it as a whole."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

import bpy
import numpy as np
from mathutils import Matrix

from ....kernel.arrays import FloatArray, mask_of
from ...data.mesh_edits import transformed
from .layers import read_attribute
from .objects import Refusal

NO_FACES = "The selected objects show no faces"


def is_helper(obj: bpy.types.Object) -> bool:
    """Made by the glTF importer to show a bone."""
    return any(collection.name == "glTF_not_exported" for collection in obj.users_collection)


def shown_meshes(
    only: Collection[bpy.types.Object] | None = None,
) -> Iterator[tuple[bpy.types.Object, bpy.types.Mesh, FloatArray]]:
    """Every instance with faces, or `only` those of these objects: evaluated, with its matrix.

    Each is valid only until the next is taken.
    """
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        obj = instance.object
        if only is not None and (instance.parent or obj).original not in only:
            continue
        if obj.type != "MESH" or not instance.show_self or is_helper(obj.original):
            continue
        edited = obj.data.is_editmode  # then its own attributes are empty
        try:
            if (mesh := obj.to_mesh() if edited else obj.data).polygons:
                yield obj, mesh, np.array(instance.matrix_world, np.float64)
        finally:
            if edited:
                obj.to_mesh_clear()


def shown_box(objects: Collection[bpy.types.Object]) -> FloatArray | None:
    """(2, 3) the low and high corners around their faces, in the scene."""
    corners = []
    for _, mesh, matrix in shown_meshes(set(objects)):
        points, used = (read_attribute(mesh.attributes[x]) for x in ("position", ".corner_vert"))
        columns = transformed(points.compress(mask_of(len(points), used), axis=0), matrix).T
        corners += [[x.min() for x in columns], [x.max() for x in columns]]
    return np.array([np.min(corners, axis=0), np.max(corners, axis=0)]) if corners else None


def require_box(objects: Collection[bpy.types.Object]) -> FloatArray:
    box = shown_box(objects)
    if box is None:
        raise Refusal(NO_FACES)
    if not (np.isfinite(box).all() and np.ptp(box, axis=0).any()):
        raise Refusal("The selected objects have no size, or a coordinate that is not finite")
    return box


def move(objects: Collection[bpy.types.Object], matrix: FloatArray) -> None:
    """With their parents and rigs, so that a pose stays as it is."""
    for root in _roots(objects):
        root.matrix_world = Matrix((matrix @ np.array(root.matrix_world)).tolist())
    bpy.context.view_layer.update()


@contextmanager
def or_moved_back(objects: Collection[bpy.types.Object]) -> Iterator[None]:
    roots = _roots(objects)
    if linked := [x.name for x in roots if x.library]:
        raise Refusal(f"{linked[0]} is linked from a library, and cannot be moved. Make it local")
    names = "location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale"
    before = [(root, name, getattr(root, name)[:]) for root in roots for name in names]
    try:
        yield
    except BaseException:
        for root, name, value in before:
            setattr(root, name, value)
        bpy.context.view_layer.update()
        raise


def _roots(objects: Collection[bpy.types.Object]) -> set[bpy.types.Object]:
    rigs = [x.object for obj in objects for x in obj.modifiers if x.type == "ARMATURE" and x.object]
    roots = set()
    for obj in (*objects, *rigs):
        while obj.parent:
            obj = obj.parent
        roots.add(obj)
    return roots
