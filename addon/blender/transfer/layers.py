"""Blender's attributes as layers of arrays, and back."""

from typing import Any

import bpy
import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import Index, full
from ...data.polymesh import Blend, Domain, Layer
from ...data.shading import Shading

# For each type of attribute: the property that holds its value, its dtype, and its width.
_TYPES: dict[str, tuple[str, type, int]] = {
    "FLOAT": ("value", np.float32, 1),
    "FLOAT2": ("vector", np.float32, 2),
    "FLOAT_VECTOR": ("vector", np.float32, 3),
    "FLOAT4": ("vector", np.float32, 4),
    "FLOAT_COLOR": ("color", np.float32, 4),
    "BYTE_COLOR": ("color", np.float32, 4),
    "QUATERNION": ("value", np.float32, 4),
    "FLOAT4X4": ("value", np.float32, 16),
    "BOOLEAN": ("value", np.bool_, 1),
    "INT": ("value", np.int32, 1),
    "INT8": ("value", np.int32, 1),
    "INT16_2D": ("value", np.int32, 2),
    "INT32_2D": ("value", np.int32, 2),
}
_GEOMETRY = {"position", ".edge_verts", ".corner_vert", ".corner_edge"}
CUSTOM_NORMAL = "custom_normal"
PACKED_NORMAL, _FREESTYLE = "packed normal", "freestyle mark"


def unknown_types(mesh: bpy.types.Mesh) -> list[str]:
    """The attributes of a type that a later Blender has added."""
    return [a.name for a in mesh.attributes if a.data_type not in (*_TYPES, "STRING")]


def read_attribute(attribute: bpy.types.Attribute) -> NDArray[Any]:
    if attribute.data_type == "STRING":
        return np.array([item.value for item in attribute.data], object)
    name, dtype, width = _TYPES[attribute.data_type]
    return read_all(attribute.data, name, dtype, width)


def read_all(items: Any, name: str, dtype: type, width: int = 1) -> NDArray[Any]:
    values: NDArray[Any] = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width) if width > 1 else values


def write_attribute(mesh: bpy.types.Mesh, layer: Layer) -> None:
    if layer.name not in mesh.attributes:
        mesh.attributes.new(layer.name, layer.kind, layer.domain)
    items = mesh.attributes[layer.name].data
    if layer.kind == "STRING":
        for item, text in zip(items, layer.values, strict=True):
            item.value = text
    else:
        name, dtype, _ = _TYPES[layer.kind]
        items.foreach_set(name, np.ascontiguousarray(layer.values, dtype).reshape(-1))


def read_layers(mesh: bpy.types.Mesh) -> list[Layer]:
    layers = [
        Layer(a.name, a.domain, read_attribute(a), _blend(a.data_type), a.data_type)
        for a in mesh.attributes
        if a.name not in _GEOMETRY and a.name != CUSTOM_NORMAL
    ]
    if mesh.has_custom_normals:
        stored = mesh.attributes.get(CUSTOM_NORMAL)
        kind = "FLOAT_VECTOR" if stored and stored.data_type == "FLOAT_VECTOR" else PACKED_NORMAL
        normals = read_all(mesh.corner_normals, "vector", np.float32, 3)
        layers.append(Layer(CUSTOM_NORMAL, "CORNER", normals, "normal", kind))
    if "use_freestyle_mark" in bpy.types.MeshEdge.bl_rna.properties:  # attributes since 5.0
        marks = read_all(mesh.edges, "use_freestyle_mark", np.bool_)
        if marks.any():
            layers.append(Layer("", "EDGE", marks, kind=_FREESTYLE))
        marks = read_all(mesh.polygons, "use_freestyle_mark", np.bool_)
        if marks.any():
            layers.append(Layer("", "FACE", marks, kind=_FREESTYLE))
    return layers


def read_shading(mesh: bpy.types.Mesh) -> Shading:
    """Blender's own smooth normals are left out: they are far from those of a CAD surface."""
    sharp = mesh.attributes.get("sharp_edge")
    return Shading(
        read_all(mesh.corner_normals, "vector", np.float32, 3) if mesh.has_custom_normals else None,
        read_attribute(sharp) if sharp else None,
    )


def set_face_numbers(mesh: bpy.types.Mesh, name: str, values: NDArray[Any] | None) -> None:
    set_attribute(mesh, name, "FACE", "INT", values)


def set_attribute(
    mesh: bpy.types.Mesh, name: str, domain: Domain, kind: str, values: NDArray[Any] | None
) -> None:
    """Replace an attribute of ours, or remove it. The artist's active attribute stays so."""
    attributes = mesh.attributes
    active = attributes.active.name if attributes.active else name
    if name in attributes:
        attributes.remove(attributes[name])
    if values is not None:
        write_attribute(mesh, Layer(name, domain, values, kind=kind))
    if active in attributes:
        attributes.active = attributes[active]


def face_numbers(mesh: bpy.types.Mesh, name: str, missing: int) -> NDArray[Any]:
    attribute = mesh.attributes.get(name)
    if attribute is None or (attribute.domain, attribute.data_type) != ("FACE", "INT"):
        return full(len(mesh.polygons), missing)
    return read_attribute(attribute).astype(Index)


def flags(mesh: bpy.types.Mesh, name: str, domain: Domain) -> NDArray[Any]:
    """A Boolean attribute, which is all false if there is none."""
    attribute = mesh.attributes.get(name)
    if attribute is None or (attribute.domain, attribute.data_type) != (domain, "BOOLEAN"):
        items = {"POINT": mesh.vertices, "EDGE": mesh.edges, "FACE": mesh.polygons}[domain]
        return np.zeros(len(items), bool)
    return read_attribute(attribute)


def write_layers(mesh: bpy.types.Mesh, layers: list[Layer]) -> None:
    for layer in layers:
        if layer.kind == _FREESTYLE:
            items = mesh.edges if layer.domain == "EDGE" else mesh.polygons
            items.foreach_set("use_freestyle_mark", layer.values)
        elif layer.name != CUSTOM_NORMAL:
            write_attribute(mesh, layer)
    for layer in layers:  # last, since they are relative to the shading that the others set
        if layer.kind == PACKED_NORMAL:
            mesh.normals_split_custom_set(layer.values.tolist())
        elif layer.name == CUSTOM_NORMAL:
            own = read_all(mesh.corner_normals, "vector", np.float32, 3)
            values = np.where(layer.values.any(axis=1, keepdims=True), layer.values, own)
            write_attribute(mesh, Layer(layer.name, "CORNER", values, kind=layer.kind))


def _blend(data_type: str) -> Blend:
    if data_type == "QUATERNION":
        return "rotation"
    return "linear" if data_type != "STRING" and _TYPES[data_type][1] is np.float32 else "nearest"
