"""Objects around an operation: which it may change, their modes, copies and scale."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext

import bmesh
import bpy
import numpy as np

from ....kernel.arrays import FloatArray
from ...data.polymesh import PolyMesh
from .layers import unknown_types
from .meshes import read_geometry

DEFORMING_PARENTS = ("ARMATURE", "LATTICE")
_EVEN = 1.01  # the largest scale of an object, over its least


class Refusal(Exception):
    """The operation cannot be done, and has changed nothing. The message is for the artist."""


def geometry_of(mesh: bpy.types.Mesh) -> PolyMesh:
    if not mesh.polygons:
        raise Refusal("The mesh is empty: it has no faces")
    return read_geometry(mesh)


def require_editable(obj: bpy.types.Object) -> None:
    if obj.library or obj.data.library or obj.data.override_library:
        raise Refusal("Its mesh is linked from a library. Make it local, or work on a copy")


def require_keepable(obj: bpy.types.Object, *, copy: bool) -> None:
    """Refuse if new geometry would cost the object, or another user of its mesh, some data."""
    for user in [obj] if copy else users_of(obj.data):
        for modifier in user.modifiers:
            if modifier.type == "MULTIRES" and modifier.total_levels:
                raise Refusal(
                    "Its Multires levels cannot be kept. Apply the modifier, or turn on With Modifiers"
                )
            if getattr(modifier, "is_bound", False) or getattr(modifier, "is_bind", False):
                raise Refusal(
                    f"The modifier '{modifier.name}' of '{user.name}' is bound to its vertices. "
                    "Unbind it, and bind it again afterwards"
                )
    if len(obj.data.skin_vertices):
        raise Refusal("Its Skin data cannot be kept. Apply the modifier, or turn on With Modifiers")
    if names := unknown_types(obj.data):
        raise Refusal(f"The attribute '{names[0]}' has a type that cannot be kept")


def users_of(mesh: bpy.types.Mesh) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if obj.data == mesh]


def find_object(session_uid: int) -> bpy.types.Object | None:
    """Undo and loading leave Python's references dangling, so long work keeps this number."""
    return next((obj for obj in bpy.data.objects if obj.session_uid == session_uid), None)


def sync(obj: bpy.types.Object) -> None:
    """Bring the mesh up to date with Edit Mode or Dyntopo."""
    if obj.use_dynamic_topology_sculpting:
        bpy.ops.ed.flush_edits()
    if obj.data.is_editmode:
        for user in users_of(obj.data):
            if user.mode == "EDIT":
                user.update_from_editmode()
                return


@contextmanager
def plain_mesh(obj: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """The object's mesh for reading, as last synced. In Edit Mode its own attributes are empty."""
    if not obj.data.is_editmode:
        yield obj.data
        return
    try:
        yield obj.to_mesh()
    finally:
        obj.to_mesh_clear()


@contextmanager
def object_mode(context: bpy.types.Context) -> Iterator[None]:
    """Object Mode for a while. The same objects go back to the mode they were in."""
    layer = context.view_layer
    active = layer.objects.active
    if active is None or active.mode == "OBJECT":
        yield
        return
    mode, in_mode = (
        active.mode,
        {obj.session_uid for obj in layer.objects if obj.mode == active.mode},
    )
    own, dynamic = active.session_uid, active.use_dynamic_topology_sculpting
    with _same_order(active) if dynamic else nullcontext():
        bpy.ops.object.mode_set(mode="OBJECT")
    try:
        yield
    finally:
        layer.update()  # or it would still list objects that were deleted
        if (active := layer.objects.active) is not None and active.visible_get():
            selected = {obj: obj.select_get() for obj in layer.objects}
            if active.session_uid == own:  # else a copy has taken over, with the selection
                for obj in selected:
                    obj.select_set(obj.session_uid in in_mode)
            bpy.ops.object.mode_set(mode=mode)
            if (
                dynamic and not active.use_dynamic_topology_sculpting
            ):  # Blender drops it for any group
                bpy.ops.sculpt.dynamic_topology_toggle()
            for obj, was in selected.items():
                obj.select_set(was)


@contextmanager
def _same_order(obj: bpy.types.Object) -> Iterator[None]:
    """Leaving Dyntopo renumbers the mesh, though it is still the one that was read."""
    sync(obj)
    earlier = bmesh.new()
    try:
        earlier.from_mesh(obj.data)
        yield
        earlier.to_mesh(obj.data)
    finally:
        earlier.free()


@contextmanager
def applied_mesh(context: bpy.types.Context, obj: bpy.types.Object) -> Iterator[bpy.types.Mesh]:
    """The same as `evaluated_mesh`, for a while."""
    mesh = evaluated_mesh(context, obj)
    try:
        yield mesh
    finally:
        bpy.data.meshes.remove(mesh)


@contextmanager
def copy_in_its_place(
    context: bpy.types.Context, obj: bpy.types.Object, suffix: str, *, with_modifiers: bool
) -> Iterator[bpy.types.Object]:
    """It takes over the selection, unless the work on it fails."""
    copy = make_copy(context, obj, suffix, with_modifiers=with_modifiers)
    try:
        yield copy
    except BaseException:
        discard(copy)
        raise
    hand_over(context, obj, copy)


def evaluated_mesh(context: bpy.types.Context, obj: bpy.types.Object) -> bpy.types.Mesh:
    """A new mesh that is the object's with its modifiers applied."""
    graph = context.evaluated_depsgraph_get()
    return bpy.data.meshes.new_from_object(
        obj.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph
    )


def make_copy(
    context: bpy.types.Context, obj: bpy.types.Object, suffix: str, *, with_modifiers: bool
) -> bpy.types.Object:
    """A local copy with its own mesh, in the same collections."""
    mesh = evaluated_mesh(context, obj) if with_modifiers else obj.data.copy()
    copy = obj.copy()
    copy.data = mesh
    copy.name = mesh.name = f"{obj.name} {suffix}"
    if with_modifiers:
        copy.modifiers.clear()
        if copy.parent_type in DEFORMING_PARENTS:  # they have bent it once already
            copy.parent_type = "OBJECT"
    own = [c for c in obj.users_collection if not (c.library or c.override_library)]
    for collection in own or [context.scene.collection]:
        collection.objects.link(copy)
    return copy


def hand_over(context: bpy.types.Context, obj: bpy.types.Object, copy: bpy.types.Object) -> None:
    """Let a copy take its original's place in the selection, as Duplicate does."""
    layer = context.view_layer
    layer.update()
    if obj.name in layer.objects and copy.name in layer.objects:
        copy.select_set(obj.select_get())
        obj.select_set(False)
        if layer.objects.active == obj:
            layer.objects.active = copy


def discard(obj: bpy.types.Object) -> None:
    mesh = obj.data
    bpy.data.objects.remove(obj)
    bpy.data.meshes.remove(mesh)


def hide(obj: bpy.types.Object) -> None:
    """In the viewport and in renders."""
    if obj.name in bpy.context.view_layer.objects:
        obj.hide_set(True)
        obj.hide_render = True


def delete(objects: list[bpy.types.Object]) -> list[bpy.types.Object]:
    """Their children stay where they are. Returns those that are linked, and so cannot go."""
    linked, doomed = [x for x in objects if x.library], {x for x in objects if not x.library}
    places = {
        x: x.matrix_world.copy() for x in bpy.data.objects if x.parent in doomed and x not in doomed
    }
    bpy.data.batch_remove(doomed)
    for child, place in places.items():
        child.matrix_world = place
    return linked


def make_single_user(obj: bpy.types.Object) -> None:
    """For work that depends on where the object is, and so does not suit others with its mesh."""
    if len(users_of(obj.data)) > 1:
        obj.data = obj.data.copy()


def matrix_of(obj: bpy.types.Object) -> FloatArray:
    """From the object's space to the world's. It has an inverse."""
    matrix = np.array(obj.matrix_world, np.float64)
    if np.linalg.matrix_rank(matrix[:3, :3]) < 3:
        raise Refusal("It is scaled flat, and so has no volume")
    return matrix


def scale_of(obj: bpy.types.Object) -> float:
    """The longest that a unit along one of the mesh's axes is in the scene."""
    return float(max(abs(factor) for factor in obj.matrix_world.to_scale())) or 1.0


def even_scale_of(obj: bpy.types.Object) -> float:
    """For a length that must hold in every direction."""
    scales = np.linalg.svd(matrix_of(obj)[:3, :3], compute_uv=False)
    if scales.max() > _EVEN * scales.min():
        raise Refusal("It is scaled unevenly, which would make its walls so. Apply its scale first")
    return float(scales.min())
