"""The scene that Blender has open, as a document that the command works on."""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....kernel import RepairError, Result
from ....kernel.arrays import IndexArray
from ...command.documents import Origin, joining_loses
from ...data.carrying.carry import Carried
from ...data.shading import Shading
from ...formats.errors import FileError
from ...formats.model import Model, Part, Placement
from ...formats.registry import kind_of
from ..results.marks import marks_as_options
from ..results.new_mesh import replace_mesh
from ..transfer.assemblies import LooseParts, Objects
from ..transfer.joined_data import give_material
from ..transfer.layers import read_all, read_shading
from ..transfer.meshes import read_geometry
from ..transfer.objects import Refusal, delete, make_single_user, object_mode, require_keepable
from ..transfer.whole_models import is_helper
from .scene_holdings import face_holdings
from .scene_models import build_scene, unread_in

_AS_STORED = 1e-5  # of a mesh's size: modifiers and bones that move it by less do nothing


class OpenScene:
    """Each mesh once, with one object that uses it."""

    has_places, left_out = True, 0

    def __init__(self, origin: Origin, source: Path, target: Path) -> None:
        self.origin, self.lost = origin, unread_in(source)
        if bpy.data.actions and kind_of(target) != "blend":
            self.lost |= {"the animations' own keys, which Blender samples anew"}
        self._read([obj for obj in bpy.data.objects if _has_faces(obj) and not _is_foreign(obj)])

    def _read(self, objects: list[bpy.types.Object]) -> None:
        users: dict[bpy.types.Mesh, list[bpy.types.Object]] = {}
        for obj in objects:
            users.setdefault(obj.data, []).append(obj)
        with object_mode(bpy.context):
            self.parts = tuple(_part(found) for found in users.values())
        self._objects = [found[0] for found in users.values()]

    def face_holdings(self) -> frozenset[str]:
        return face_holdings()

    def shading(self, index: int) -> Shading:
        with object_mode(bpy.context):
            return read_shading(self._objects[index].data)

    def marks(self, index: int, unmarked: str) -> dict[str, Any]:
        with object_mode(bpy.context):
            return marks_as_options(self._objects[index].data, self.parts[index].mesh, unmarked)

    def put(self, index: int, result: Result, largest: float) -> Carried:
        obj = self._objects[index]
        try:
            require_keepable(obj, copy=False)
            with object_mode(bpy.context):
                return replace_mesh(obj, self.parts[index].mesh, result, largest)
        except Refusal as refusal:
            raise RepairError(str(refusal).replace(", or turn on With Modifiers", "")) from None

    def give_material(self, index: int, polygons: IndexArray, name: str) -> None:
        material = bpy.data.materials.get(name) or bpy.data.materials.new(name)
        give_material(self._objects[index], polygons, material)

    def as_shown(self, apart: Callable[[Part], bool]) -> bool:
        """Every object gets a mesh of its own."""
        _leave_edit_mode()
        shown = []
        for instance in bpy.context.evaluated_depsgraph_get().object_instances:
            obj = instance.object
            if _has_faces(obj) and instance.show_self and not is_helper(obj.original):
                if instance.is_instance or not _is_as_stored(obj):
                    return False
                shown.append(obj.original)
        for obj in shown:
            make_single_user(obj)
        self.left_out = len({x.data for x in bpy.data.objects if _has_faces(x) and x not in shown})
        self._read(shown)
        return bool(shown)

    def merge(self, chosen: Sequence[int], foreign: Sequence[Model] = (), *, named: bool) -> None:
        host, others = self._objects[chosen[0]], [self._objects[index] for index in chosen[1:]]
        left = [obj for obj in self._objects if obj not in others]
        if others:
            self.lost |= joining_loses(self.origin.held)
        for obj in [x for model in foreign for x in build_scene(model)]:
            if obj.data.uv_layers and host.data.uv_layers:
                obj.data.uv_layers[0].name = host.data.uv_layers.active.name
            others.append(obj)
        self.lost = self.lost.union(*(model.lost for model in foreign))
        for obj in others:  # one by one, so that their faces follow in this order
            bpy.context.view_layer.update()
            with bpy.context.temp_override(
                active_object=host, selected_editable_objects=[host, obj]
            ):
                bpy.ops.object.join()
        kept = [part for index, part in enumerate(self.parts) if index not in chosen[1:]]
        self.parts = tuple(
            _part([x]) if x == host else part for x, part in zip(left, kept, strict=True)
        )
        self._objects = left

    def remove(self, indices: Collection[int]) -> None:
        kept = [index for index in range(len(self.parts)) if index not in indices]
        delete([self._objects[index] for index in indices])
        self.parts = tuple(self.parts[index] for index in kept)
        self._objects = [self._objects[index] for index in kept]


def open_assembly() -> Objects | LooseParts:
    """All that the open scene shows; or if that is one mesh object, its loose parts."""
    context = bpy.context
    _leave_edit_mode()
    shown = [obj for obj in context.view_layer.objects if obj.visible_get() and not is_helper(obj)]
    assembly = Objects(context, shown)
    meshes = [obj for obj in shown if _has_faces(obj)]
    if not assembly.pieces:
        raise FileError("it shows no mesh with faces")
    if len(assembly.pieces) == 1 == len(meshes) and not _is_foreign(meshes[0]):
        return LooseParts(context, meshes[0])
    return assembly


def _leave_edit_mode() -> None:
    if bpy.context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")


def _part(users: list[bpy.types.Object]) -> Part:
    places = tuple(Placement(np.array(obj.matrix_world, np.float64)) for obj in users)
    return Part(users[0].name, read_geometry(users[0].data), places)


def _has_faces(obj: bpy.types.Object) -> bool:
    return obj.type == "MESH" and bool(obj.data.polygons)


def _is_foreign(obj: bpy.types.Object) -> bool:
    return bool(is_helper(obj) or obj.data.library or obj.data.override_library)


def _is_as_stored(evaluated: bpy.types.Object) -> bool:
    """Whether it shows its own mesh as that is, and the mesh can be replaced."""
    obj = evaluated.original
    if (
        obj.type != "MESH"
        or _is_foreign(obj)
        or np.linalg.matrix_rank(np.array(obj.matrix_world)) < 4
    ):
        return False
    try:
        require_keepable(obj, copy=False)
    except Refusal:
        return False
    stored, shown = (read_all(x.data.vertices, "co", np.float32, 3) for x in (obj, evaluated))
    return stored.shape == shown.shape and bool(
        abs(stored - shown).max() <= _AS_STORED * np.ptp(stored)
    )
