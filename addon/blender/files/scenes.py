"""Whole files through Blender: glTF, FBX and .blend. This replaces what Blender has open."""

import os
import tempfile
from pathlib import Path

import bpy
import numpy as np

from ....kernel import RepairError, Result
from ...data.carrying.carry import Carried
from ...data.shading import Shading
from ...formats.errors import FileError
from ...formats.model import Part
from ...formats.registry import format_of, kind_of, load_bytes
from ..results.new_mesh import replace_mesh
from ..transfer.assemblies import LooseParts, Objects
from ..transfer.layers import read_shading
from ..transfer.meshes import read_geometry
from ..transfer.objects import Refusal, object_mode, require_keepable


def clear() -> None:
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)


def load(path: Path) -> None:
    data, vet = load_bytes(path), format_of(path).vet
    with np.errstate(all="ignore"):
        plain = vet(data, path) if vet else None
    del data
    clear()
    try:
        if kind_of(path) == "blend":
            bpy.ops.wm.open_mainfile(filepath=str(path.absolute()), use_scripts=False)
        elif kind_of(path) == "fbx":
            _enable("io_scene_fbx")
            bpy.ops.import_scene.fbx(filepath=str(path.absolute()))
        else:
            _import_gltf(path, plain)
    except RuntimeError as error:
        raise FileError(f"Blender cannot read it: {_last_line(error)}") from None


def save(path: Path, final: Path) -> None:
    """To `path`, in a folder beside `final`, to which it will be moved."""
    try:
        if kind_of(path) == "blend":  # relative paths in it must hold from the final folder
            beside = path.parent.with_name(path.parent.name + ".blend")
            bpy.ops.wm.save_as_mainfile(filepath=str(beside.absolute()), copy=True)
            os.replace(beside, path)
        elif kind_of(path) == "fbx":
            _enable("io_scene_fbx")
            bpy.ops.export_scene.fbx(
                filepath=str(path.absolute()),
                use_mesh_modifiers=False,
                add_leaf_bones=False,
                use_custom_props=True,
                path_mode="COPY",
                embed_textures=True,
            )
        else:
            _enable("io_scene_gltf2")
            plain = path.with_suffix(path.suffix.lower())  # the exporter would add its own ending
            bpy.ops.export_scene.gltf(
                filepath=str(plain.absolute()),
                export_format="GLB" if kind_of(path) == "glb" else "GLTF_SEPARATE",
                export_texture_dir=f"{final.stem}_textures",
                export_extras=True,
                export_cameras=True,
                export_lights=True,
            )
            os.replace(plain, path)
    except RuntimeError as error:
        raise OSError(f"Blender cannot write it: {_last_line(error)}") from None


class OpenScene:
    """The meshes that Blender has open, each once, with one object that uses it."""

    def __init__(self) -> None:
        users: dict[bpy.types.Mesh, list[bpy.types.Object]] = {}
        with object_mode(bpy.context):
            for obj in bpy.data.objects:
                if obj.type == "MESH" and obj.data.polygons and not _is_foreign(obj):
                    users.setdefault(obj.data, []).append(obj)
            self.parts = tuple(
                Part(
                    found[0].name,
                    read_geometry(mesh),
                    tuple(np.array(obj.matrix_world) for obj in found),
                )
                for mesh, found in users.items()
            )
        if not users:
            raise FileError("it has no mesh with faces of its own")
        self._objects = [found[0] for found in users.values()]

    def shading(self, index: int) -> Shading:
        with object_mode(bpy.context):
            return read_shading(self._objects[index].data)

    def put(self, index: int, result: Result, largest: float) -> Carried:
        obj = self._objects[index]
        try:
            require_keepable(obj, copy=False)
        except Refusal as refusal:
            raise RepairError(str(refusal).replace(", or turn on With Modifiers", "")) from None
        with object_mode(bpy.context):
            return replace_mesh(obj, self.parts[index].mesh, result, largest)


def _is_foreign(obj: bpy.types.Object) -> bool:
    return bool(_is_helper(obj) or obj.data.library or obj.data.override_library)


def _is_helper(obj: bpy.types.Object) -> bool:
    """Made by the glTF importer to show a bone."""
    return any(collection.name == "glTF_not_exported" for collection in obj.users_collection)


def _import_gltf(path: Path, plain: bytes | None) -> None:
    _enable("io_scene_gltf2")
    with tempfile.TemporaryDirectory() as folder:
        if plain is not None:
            path = Path(folder) / "plain.gltf"
            path.write_bytes(plain)
        bpy.ops.import_scene.gltf(filepath=str(path.absolute()))


def _enable(module: str) -> None:
    if module not in bpy.context.preferences.addons:
        import addon_utils

        addon_utils.enable(module, default_set=True)


def _last_line(error: Exception) -> str:
    lines = [
        line
        for line in str(error).splitlines()
        if line.strip() and not line.startswith(("Location", " "))
    ]
    return lines[-1].removeprefix("Error: ") if lines else "no reason is given"


def open_assembly() -> Objects | LooseParts:
    """All that the open scene shows; or if that is one mesh object, its loose parts."""
    context = bpy.context
    if context.mode != "OBJECT":
        bpy.ops.object.mode_set(mode="OBJECT")
    shown = [obj for obj in context.view_layer.objects if obj.visible_get() and not _is_helper(obj)]
    assembly = Objects(context, shown)
    meshes = [obj for obj in shown if obj.type == "MESH" and obj.data.polygons]
    if not assembly.pieces:
        raise FileError("it shows no mesh with faces")
    if len(assembly.pieces) == 1 == len(meshes) and not _is_foreign(meshes[0]):
        return LooseParts(context, meshes[0])
    return assembly
