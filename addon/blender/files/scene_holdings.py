"""What Blender's open scene holds, in the words of `formats/holdings.py`."""

import os
from pathlib import Path

import bpy
import numpy as np

from ...command.documents import Origin
from ...formats import gltf
from ...formats.holdings import shape_holdings
from ...formats.registry import format_of, kind_of, load_bytes
from ..transfer.layers import read_all
from ..transfer.meshes import read_geometry
from ..transfer.transparency import is_transparent
from ..transfer.whole_models import is_helper
from .scene_materials import colour_image, shader_of

_USUAL_ATTRIBUTES = {"position", "material_index", "sharp_face", "sharp_edge", "custom_normal"}
_USUAL_INPUTS = {"Metallic": 0.0, "Roughness": 0.5}


def origin_of_scene(source: Path) -> Origin:
    held, by_faces = _others(), face_holdings()
    if format_of(source).read:
        held |= gltf.others_in(load_bytes(source), source)
    files = [x.filepath for x in bpy.data.images if x.source == "FILE" and not x.packed_file]
    if kind_of(source) == "blend":
        files = bpy.utils.blend_paths(local=True)
    links = [Path(os.path.normpath(bpy.path.abspath(name))) for name in files if name]
    scale = float(bpy.context.scene.unit_settings.scale_length)
    return Origin(frozenset(held | by_faces), by_faces, tuple(links), scale)


def face_holdings() -> frozenset[str]:
    objects = [obj for obj in _objects() if obj.type == "MESH" and obj.data.polygons]
    meshes = {obj.data for obj in objects}
    materials = {slot.material for obj in objects for slot in obj.material_slots if slot.material}
    found = {
        "object names": len(meshes) > 1,
        "UVs": any(mesh.uv_layers for mesh in meshes),
        "further UV maps": any(len(mesh.uv_layers) > 1 for mesh in meshes),
        "colours": materials or any(mesh.color_attributes for mesh in meshes),
        "further colour layers": any(len(mesh.color_attributes) > 1 for mesh in meshes),
        "transparency": any(map(is_transparent, materials)) or any(map(_has_alpha, meshes)),
        "materials": materials,
        "textures": any(map(colour_image, materials)),
        "further textures": any(_images(x) - {colour_image(x)} for x in materials),
        "material settings": any(map(_has_settings, materials)),
        "shape keys": any(mesh.shape_keys for mesh in meshes),
        "vertex groups": any(obj.vertex_groups and not obj.find_armature() for obj in objects),
    }
    held = {name for name, there in found.items() if there}
    for mesh in meshes:
        normals = read_all(mesh.corner_normals, "vector", np.float32, 3)
        held |= shape_holdings(read_geometry(mesh), normals)
        known = {*_USUAL_ATTRIBUTES, *mesh.uv_layers.keys(), *mesh.color_attributes.keys()}
        held |= {
            f"attribute {x.name}"
            for x in mesh.attributes
            if x.name[0] != "." and x.name not in known
        }
    return frozenset(held)


def _others() -> set[str]:
    objects = _objects()
    kinds = {obj.type for obj in objects}
    meshes = [obj for obj in objects if obj.type == "MESH"]
    found = {
        "animations": bpy.data.actions,
        "armatures": "ARMATURE" in kinds,
        "cameras": "CAMERA" in kinds,
        "lights": "LIGHT" in kinds,
        "curves and other objects": kinds - {"MESH", "ARMATURE", "CAMERA", "LIGHT", "EMPTY"},
        "modifiers": any(x.type != "ARMATURE" for obj in meshes for x in obj.modifiers),
        "hierarchy": any(obj.parent for obj in objects),
        "further scenes": len(bpy.data.scenes) > 1,
        "custom properties": any(set(obj.keys()) - {"cycles"} for obj in objects),
        "lines and points": any(obj.data.vertices and not obj.data.polygons for obj in meshes),
        "objects that are not shown": any(not obj.visible_get() for obj in meshes),
    }
    return {name for name, there in found.items() if there}


def _objects() -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if not is_helper(obj)]


def _has_alpha(mesh: bpy.types.Mesh) -> bool:
    layers = mesh.color_attributes
    return any((read_all(x.data, "color", np.float32, 4)[:, 3] < 1).any() for x in layers)


def _images(material: bpy.types.Material) -> set[bpy.types.Image]:
    nodes = material.node_tree.nodes if material.node_tree else ()
    return {node.image for node in nodes if node.type == "TEX_IMAGE" and node.image}


def _has_settings(material: bpy.types.Material) -> bool:
    """Beyond a colour or a picture."""
    if (shader := shader_of(material)) is None:
        return bool(material.node_tree)
    linked = {socket.name for socket in shader.inputs if socket.is_linked}
    plain = {"Alpha", *["Base Color"] * bool(colour_image(material))}
    unusual = any(
        abs(shader.inputs[name].default_value - x) > 1e-3 for name, x in _USUAL_INPUTS.items()
    )
    return unusual or bool(linked - plain)
