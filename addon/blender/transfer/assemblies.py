"""Objects, or a mesh's loose parts, as an assembly; and what can be done with its hidden parts.

Saved files hold these names, so they may not change: the vertex group `hidden_parts`, the Mask modifier
`Hidden Parts`, and the objects' custom property `hidden_part`, which is one of the three words below.
"""

from collections.abc import Iterator, Sequence

import bmesh
import bpy
import numpy as np

from ....kernel.arrays import Index, Mask, mask_of
from ...data.assembly_pieces import Piece, loose_pieces
from ...data.polymesh import PolyMesh
from .groups import set_group
from .meshes import read_geometry
from .objects import (
    Refusal,
    delete,
    geometry_of,
    hand_over,
    hide,
    make_copy,
    plain_mesh,
    require_editable,
    sync,
)
from .transparency import is_see_through, transparent_faces

GROUP, _MODIFIER, _MARK = "hidden_parts", "Hidden Parts", "hidden_part"
_MARKED, _HIDDEN, _NEVER_RENDERED = "marked", "hidden", "hidden, and off in renders before"
_SHOWN_AS_MESHES = {"MESH", "EMPTY", "CURVE", "FONT", "SURFACE", "META"}


class Objects:
    """A part for each mesh that they show. An object goes only if all that it shows is hidden."""

    def __init__(self, context: bpy.types.Context, objects: Sequence[bpy.types.Object]) -> None:
        self._context, self._objects = context, {obj for obj in objects if obj.visible_get()}
        self.pieces: list[Piece] = []
        self._owners: list[bpy.types.Object] = []
        self._needed: set[bpy.types.Object] = set()  # for more than their pieces
        meshes: dict[int, PolyMesh] = {}
        materials: dict[int, bool] = {}
        for instance, owner in self._instances():
            obj = instance.object
            with plain_mesh(obj) as mesh:
                if obj.data.as_pointer() not in meshes:
                    meshes[obj.data.as_pointer()] = read_geometry(mesh)
                transparent = transparent_faces(obj, mesh, materials) | is_see_through(owner)
            name = owner.name if obj.name == owner.name else f"{owner.name}: {obj.name}"
            matrix = np.array(instance.matrix_world, np.float64)
            self.pieces.append(Piece.of(name, meshes[obj.data.as_pointer()], matrix, transparent))
            self._owners.append(owner)

    def _instances(self) -> Iterator[tuple[bpy.types.DepsgraphObjectInstance, bpy.types.Object]]:
        for instance in self._context.evaluated_depsgraph_get().object_instances:
            obj = instance.object
            owner = (instance.parent or obj).original
            if obj.original != owner:  # without it, its instances would go too
                self._needed.add(obj.original)
            if owner not in self._objects or not instance.show_self:
                continue
            if obj.type == "MESH" and obj.data.polygons:
                yield instance, owner
            elif obj.type not in _SHOWN_AS_MESHES:
                self._needed.add(owner)

    def apply(self, action: str, hidden: list[int]) -> list[int]:
        """Returns those of the hidden pieces that it could be done for."""
        chosen = mask_of(len(self.pieces), np.array(hidden, Index))
        seen = {owner for owner, gone in zip(self._owners, chosen, strict=True) if not gone}
        if action == "light_copy":
            self._copy(chosen, seen)
            return hidden
        whole = set(self._owners) - seen - self._needed
        done = [index for index in hidden if self._owners[index] in whole]
        for obj in self._objects:
            if not obj.library:
                obj.pop(_MARK, None)
            if action == "mark" and whole:
                obj.select_set(obj in whole)
        staying = list(whole)
        if action == "delete":
            used = _used_by_others(whole)
            staying = [*used, *delete(list(whole - used))]
        for obj in staying:
            if not obj.library:
                obj[_MARK] = (
                    _MARKED if action == "mark" else _NEVER_RENDERED if obj.hide_render else _HIDDEN
                )
            if action != "mark":
                hide(obj)
        return done

    def _copy(self, hidden: Mask, seen: set[bpy.types.Object]) -> None:
        """Linked duplicates. Of an instancer that is partly hidden, the other instances become objects."""
        if not hidden.any():
            return
        touched = {owner for owner, gone in zip(self._owners, hidden, strict=True) if gone}
        meshes: dict[int, bpy.types.Mesh] = {}
        wanted = []
        for (instance, owner), gone in zip(self._instances(), hidden, strict=True):
            if owner in touched and not gone:
                obj = instance.object
                if obj.data.as_pointer() not in meshes:
                    meshes[obj.data.as_pointer()] = bpy.data.meshes.new_from_object(obj)
                wanted.append(
                    (obj.name, meshes[obj.data.as_pointer()], instance.matrix_world.copy())
                )
        copies = [obj.copy() for obj in sorted(seen - touched, key=lambda obj: obj.name)]
        for name, mesh, matrix in wanted:
            copies.append(bpy.data.objects.new(name, mesh))
            copies[-1].matrix_world = matrix
        collection = bpy.data.collections.new("Light Copy")
        self._context.scene.collection.children.link(collection)
        for obj in copies:
            collection.objects.link(obj)
        for obj in self._objects:
            obj.select_set(False)
        for obj in copies:
            obj.select_set(True)


def _used_by_others(objects: set[bpy.types.Object]) -> set[bpy.types.Object]:
    """Such as a Boolean's cutter, and that one's. A child does not count."""
    users = bpy.data.user_map(subset=objects, value_types={"OBJECT", "NODETREE"})
    free = set(objects)
    while used := {
        obj for obj in free if any(getattr(x, "parent", None) != obj for x in users[obj] - free)
    }:
        free -= used
    return objects - free


class LooseParts:
    """Of one mesh, without its modifiers."""

    def __init__(self, context: bpy.types.Context, obj: bpy.types.Object | None) -> None:
        if obj is None or obj.type != "MESH":
            raise Refusal("The active object must be a mesh")
        self._context, self._object = context, obj
        sync(obj)
        with plain_mesh(obj) as mesh:
            self._geometry = geometry = geometry_of(mesh)
            matrix = np.array(obj.matrix_world, np.float64)
            whole = Piece.of(obj.name, geometry, matrix, transparent_faces(obj, mesh, {}))
        self.pieces, self._part = loose_pieces(whole, geometry)

    def apply(self, action: str, hidden: list[int]) -> list[int]:
        obj, vertices = self._object, self._geometry.vertices_of(np.isin(self._part, hidden))
        if action != "light_copy":
            require_editable(obj)
        elif hidden:
            obj = make_copy(self._context, obj, "Light", with_modifiers=False)
            hand_over(self._context, self._object, obj)
        if action in ("mark", "hide"):
            _unmask(obj)
            set_group(obj, GROUP, vertices)
            if hidden and action == "hide":
                mask = obj.modifiers.new(_MODIFIER, "MASK")
                mask.vertex_group, mask.invert_vertex_group = GROUP, True
                obj.modifiers.move(obj.modifiers.find(mask.name), 0)
        elif hidden:
            _unmask(obj)
            _remove_vertices(obj.data, vertices.tolist())
        return hidden


def _remove_vertices(mesh: bpy.types.Mesh, indices: list[int]) -> None:
    editable = bmesh.new()
    try:
        editable.from_mesh(mesh)
        editable.verts.ensure_lookup_table()
        bmesh.ops.delete(editable, geom=[editable.verts[index] for index in indices])
        editable.to_mesh(mesh)
    finally:
        editable.free()
    mesh.update()


def _unmask(obj: bpy.types.Object) -> bool:
    mask = obj.modifiers.get(_MODIFIER)
    if found := mask is not None and mask.type == "MASK":
        obj.modifiers.remove(mask)
    return found


def show_again(obj: bpy.types.Object) -> bool:
    """Undo what the action Hide did to it, if anything."""
    mark = obj.get(_MARK)
    if mark not in (_HIDDEN, _NEVER_RENDERED):
        return _unmask(obj)
    obj.hide_set(False)
    obj.hide_render = mark == _NEVER_RENDERED
    del obj[_MARK]
    return True
