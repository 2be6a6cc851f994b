"""Between Blender's scene and a plain file's model, for conversions from one format to another."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import bpy
import numpy as np

from ....kernel.mesh import Edges
from ...data.polymesh import Layer, PolyMesh
from ...formats.colours import colour_layer, corner_colours, simplest, to_linear
from ...formats.errors import FileError
from ...formats.model import (
    MATERIAL,
    NORMAL,
    UV,
    Material,
    Model,
    Part,
    Placement,
    corner_normals,
    used_materials,
)
from ...formats.registry import kind_of
from ...formats.text import readable
from ..transfer.layers import CUSTOM_NORMAL, PACKED_NORMAL, read_all
from ..transfer.meshes import read_geometry, write_object
from ..transfer.whole_models import shown_meshes
from .scene_materials import new_material, read_material


def unread_in(source: Path) -> frozenset[str]:
    return frozenset(["whatever Blender does not read of FBX"] * (kind_of(source) == "fbx"))


def model_of_scene(source: Path, only: set[bpy.types.Object] | None = None) -> Model:
    """What the scene shows, or `only` those objects: every instance, with its modifiers applied."""
    parts: list[Part] = []
    materials: dict[str, Material] = {}
    for obj, shown, matrix in shown_meshes(only):
        own = [slot.material and slot.material.original for slot in obj.material_slots]
        materials |= {x.name: read_material(x) for x in own if x and x.name not in materials}
        mesh = _read(shown, [material.name if material else "" for material in own])
        parts.append(Part(obj.name, mesh, (Placement(matrix, len(parts)),)))
    if not parts:
        raise FileError("it shows no mesh with faces")
    scale = float(bpy.context.scene.unit_settings.scale_length)
    return Model(tuple(parts), materials, scale, lost=unread_in(source))


def build_scene(model: Model) -> list[bpy.types.Object]:
    """An object for each part of a model whose parts are shown once."""
    materials = {name: new_material(name, x) for name, x in used_materials(model).items()}
    return [build_object(part, materials) for part in model.parts]


def build_object(
    part: Part,
    materials: Mapping[str, bpy.types.Material],
    uv_name: str = "UVMap",
    colour_name: str = "Color",
) -> bpy.types.Object:
    obj = bpy.data.objects.new(readable(part.name), bpy.data.meshes.new(readable(part.name)))
    bpy.context.scene.collection.objects.link(obj)
    obj.matrix_world = part.placements[0].matrix.T.tolist()
    mesh, layers = part.mesh, []
    if uv := mesh.layer(UV):
        layers.append(Layer(uv_name, "CORNER", uv.values, kind="FLOAT2"))
    if (colour := colour_layer(mesh)) and (values := corner_colours(mesh)) is not None:
        if colour.domain != "POINT":
            colour = replace(colour, domain="CORNER", values=values)
        layers.append(
            Layer(colour_name, colour.domain, to_linear(colour.values), kind="FLOAT_COLOR")
        )
    if (normals := corner_normals(mesh)) is not None:
        layers.append(Layer(CUSTOM_NORMAL, "CORNER", normals, kind=PACKED_NORMAL))
    else:
        layers.append(Layer("sharp_face", "FACE", np.ones(len(mesh.sizes), bool), kind="BOOLEAN"))
    if named := mesh.layer(MATERIAL):
        names, index = np.unique(named.values, return_inverse=True)
        layers.append(Layer("material_index", "FACE", index, kind="INT"))
        for name in names:
            obj.data.materials.append(materials.get(name))
    edges = Edges.of(mesh.corner_vertex, mesh.corner_vertex[mesh.next_corner])
    mesh = replace(mesh, edges=edges.ends, corner_edge=edges.of_half_edge, layers=tuple(layers))
    write_object(obj, replace(mesh, positions=mesh.positions.astype(np.float32)))
    if colour:
        obj.data.attributes.active_color_name = obj.data.attributes.default_color_name = colour_name
    return obj


def _read(mesh: bpy.types.Mesh, materials: list[str]) -> PolyMesh:
    geometry = read_geometry(mesh)
    layers = [
        Layer(NORMAL, "CORNER", read_all(mesh.corner_normals, "vector", np.float32, 3), "normal")
    ]
    if uv := next((x for x in mesh.uv_layers if x.active_render), mesh.uv_layers.active):
        layers.append(Layer(UV, "CORNER", read_all(uv.uv, "vector", np.float32, 2), "linear"))
    if colour := mesh.color_attributes.active_color or next(iter(mesh.color_attributes), None):
        values = read_all(colour.data, "color_srgb", np.float32, 4)
        values = values[geometry.corner_vertex] if colour.domain == "POINT" else values
        layers.append(simplest(geometry, values, geometry.corner_vertex))
    if any(materials):
        index = read_all(mesh.polygons, "material_index", np.int32)
        layers.append(Layer(MATERIAL, "FACE", np.array(materials, object).take(index, mode="clip")))
    return PolyMesh(
        geometry.positions,
        geometry.sizes,
        geometry.corner_vertex,
        geometry.triangle_corners,
        layers=tuple(layers),
    )
