"""Between Blender's scene and a plain file's model, for conversions from one format to another."""

from dataclasses import replace

import bpy
import numpy as np

from ....kernel.arrays import FloatArray
from ....kernel.mesh import Edges
from ...data.polymesh import Layer, PolyMesh
from ...formats.errors import FileError
from ...formats.model import COLOUR, MATERIAL, NORMAL, UV, Model, Part, corner_normals
from ...formats.text import readable
from ..transfer.layers import CUSTOM_NORMAL, PACKED_NORMAL, read_all
from ..transfer.meshes import read_geometry, write_object


def model_of_scene() -> Model:
    """What the scene shows: every instance, with its modifiers applied."""
    parts = []
    colours: dict[str, tuple[float, ...]] = {}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        obj = instance.object
        if obj.type == "MESH" and obj.data.polygons and instance.show_self:
            materials = [slot.material for slot in obj.material_slots]
            colours |= {material.name: _base_colour(material) for material in materials if material}
            mesh = _read(obj.data, [material.name if material else "" for material in materials])
            parts.append(Part(obj.name, mesh, (np.array(instance.matrix_world, np.float64),)))
    if not parts:
        raise FileError("it shows no mesh with faces")
    return Model(tuple(parts), colours, metres=float(bpy.context.scene.unit_settings.scale_length))


def build_scene(model: Model) -> None:
    """An object for each part of a model whose parts are placed."""
    materials: dict[str, bpy.types.Material] = {}
    for part in model.parts:
        obj = bpy.data.objects.new(readable(part.name), bpy.data.meshes.new(readable(part.name)))
        bpy.context.scene.collection.objects.link(obj)
        mesh, layers = part.mesh, []
        if uv := mesh.layer(UV):
            layers.append(Layer("UVMap", "CORNER", uv.values, kind="FLOAT2"))
        if colour := mesh.layer(COLOUR):
            layers.append(Layer("Color", "POINT", _to_linear(colour.values), kind="FLOAT_COLOR"))
        if (normals := corner_normals(mesh)) is not None:
            layers.append(Layer(CUSTOM_NORMAL, "CORNER", normals, kind=PACKED_NORMAL))
        else:
            layers.append(
                Layer("sharp_face", "FACE", np.ones(len(mesh.sizes), bool), kind="BOOLEAN")
            )
        if named := mesh.layer(MATERIAL):
            names, index = np.unique(named.values, return_inverse=True)
            layers.append(Layer("material_index", "FACE", index, kind="INT"))
            for name in names:
                if name and name not in materials:
                    materials[name] = _new_material(
                        readable(name), model.colours.get(name, (0.8, 0.8, 0.8, 1))
                    )
                obj.data.materials.append(materials.get(name))
        edges = Edges.of(mesh.corner_vertex, mesh.corner_vertex[mesh.next_corner])
        write_object(
            obj,
            replace(mesh, edges=edges.ends, corner_edge=edges.of_half_edge, layers=tuple(layers)),
        )
        if colour:
            obj.data.attributes.active_color_name = obj.data.attributes.default_color_name = "Color"


def _read(mesh: bpy.types.Mesh, materials: list[str]) -> PolyMesh:
    geometry = read_geometry(mesh)
    layers = [
        Layer(NORMAL, "CORNER", read_all(mesh.corner_normals, "vector", np.float32, 3), "normal")
    ]
    if mesh.uv_layers.active:
        layers.append(
            Layer(
                UV, "CORNER", read_all(mesh.uv_layers.active.uv, "vector", np.float32, 2), "linear"
            )
        )
    if colour := mesh.color_attributes.active_color:
        values, at_points = (
            read_all(colour.data, "color_srgb", np.float32, 4),
            np.ones((len(mesh.vertices), 4)),
        )
        at_points[slice(None) if colour.domain == "POINT" else geometry.corner_vertex] = values
        layers.append(Layer(COLOUR, "POINT", at_points, "linear"))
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


def _shader_colour(material: bpy.types.Material) -> bpy.types.NodeSocket | None:
    nodes = material.node_tree.nodes if material.node_tree else ()
    return next(
        (node.inputs["Base Color"] for node in nodes if node.type == "BSDF_PRINCIPLED"), None
    )


def _base_colour(material: bpy.types.Material) -> tuple[float, ...]:
    socket = _shader_colour(material)
    return tuple(socket.default_value if socket else material.diffuse_color)


def _new_material(name: str, colour: tuple[float, ...]) -> bpy.types.Material:
    material = bpy.data.materials.new(name)
    material.diffuse_color = colour
    if socket := _shader_colour(material):
        socket.default_value = colour
    return material


def _to_linear(colours: FloatArray) -> FloatArray:
    rgb = colours[:, :3].clip(0)
    return np.column_stack(
        [np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4), colours[:, 3]]
    )
