"""Another object's data in a target's terms, matched by name as Join does. The target gains what it lacks."""

from dataclasses import replace

import bpy
import numpy as np

from ....kernel.arrays import FloatArray, Index, IndexArray
from ...data.mesh_edits import moved
from ...data.polymesh import Layer, PolyMesh
from .layers import CUSTOM_NORMAL, read_all
from .meshes import read_geometry, read_object


def adopted(target: bpy.types.Object, other: bpy.types.Object, matrix: FloatArray) -> PolyMesh:
    """`matrix` leads from the other's space to the target's."""
    data = read_object(other, read_geometry(other.data))
    layers = [
        replace(layer, name=name)
        for layer in data.layers
        if (name := _name_in(target, other, layer)) is not None
    ]
    groups = np.array(
        [
            (target.vertex_groups.get(g.name) or target.vertex_groups.new(name=g.name)).index
            for g in other.vertex_groups
        ],
        Index,
    )
    data = replace(
        data, layers=tuple(layers), weights=replace(data.weights, group=groups[data.weights.group])
    )
    if any(slot.material for slot in other.material_slots):
        slots = np.array(
            [slot_for(target, slot.material) for slot in other.material_slots], np.int32
        )
        index = read_all(other.data.polygons, "material_index", np.int32)
        data = data.with_layer(
            Layer("material_index", "FACE", slots.take(index, mode="clip"), kind="INT")
        )
    return moved(data, matrix)


def slot_for(obj: bpy.types.Object, material: bpy.types.Material | None) -> int:
    """The slot that holds it, which is added if need be. Faces that had no material keep none."""
    if not obj.material_slots:
        obj.data.materials.append(None)
    for index, slot in enumerate(obj.material_slots):
        if slot.material == material:
            return index
    obj.data.materials.append(material)
    return len(obj.material_slots) - 1


def give_material(
    obj: bpy.types.Object, polygons: IndexArray, material: bpy.types.Material | None
) -> None:
    if material is not None and len(polygons):
        index = read_all(obj.data.polygons, "material_index", np.int32)
        index[polygons] = slot_for(obj, material)
        obj.data.polygons.foreach_set("material_index", index)


def _name_in(target: bpy.types.Object, other: bpy.types.Object, layer: Layer) -> str | None:
    """None for a layer that is not wanted."""
    ours, theirs, name = target.data, other.data, layer.name
    if layer.blend == "position":
        if name == theirs.shape_keys.reference_key.name:
            return None
        for key in (name,) if ours.shape_keys else ("Basis", name):
            if not (ours.shape_keys and key in ours.shape_keys.key_blocks):
                target.shape_key_add(name=key, from_mix=False).value = 0
        return name
    if name == "material_index":
        return None
    active, other_active = ours.uv_layers.active, theirs.uv_layers.active
    if (
        active
        and other_active
        and name == other_active.name
        and active.name not in theirs.uv_layers
    ):
        return name if name in ours.uv_layers else str(active.name)
    own = ours.attributes.get(name)
    if own and name != CUSTOM_NORMAL and (own.domain, own.data_type) != (layer.domain, layer.kind):
        return f"{name[:40]} {layer.domain} {layer.kind}".title()
    return name
