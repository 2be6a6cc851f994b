"""Whole files through Blender: FBX, .blend and some glTF. This replaces what Blender has open."""

import os
import tempfile
from pathlib import Path

import bpy
import numpy as np

from ...formats import gltf
from ...formats.errors import FileError
from ...formats.registry import format_of, kind_of, load_bytes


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
            whole = path.with_name(
                "exported.glb.glb"
            )  # with no other file, whose name it would choose
            bpy.ops.export_scene.gltf(
                filepath=str(whole.absolute()),
                export_format="GLB",
                export_extras=True,
                export_cameras=True,
                export_lights=True,
                export_all_influences=True,
                export_attributes=True,
                export_vertex_color="ACTIVE",
            )
            gltf.rewrite(whole, path, final)
            if whole != path:
                whole.unlink()
    except RuntimeError as error:
        raise OSError(f"Blender cannot write it: {_last_line(error)}") from None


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
