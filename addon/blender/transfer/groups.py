"""Vertex groups in and out. Blender's Python interface has no bulk access to them."""

import bmesh
import bpy
import numpy as np

from ....kernel.arrays import Index, IndexArray
from ...data.polymesh import Weights
from .weight_reader import weights_through_modifiers

# Modifiers take about a tenth of the loop's time for each group, and some time to set up.
_FEW_GROUPS = 8
_MANY_VERTICES = 20_000
_OURS = ("defect_", "repair_", "surface_", "hidden_parts", "thin_wall")
_WEIGHTLESS = 2.0**-30  # adds nothing to a sum of weights in float32, and still counts for a Mask


def read_weights(obj: bpy.types.Object) -> Weights:
    if not obj.vertex_groups:
        return Weights()
    if len(obj.vertex_groups) <= _FEW_GROUPS and len(obj.data.vertices) >= _MANY_VERTICES:
        return weights_through_modifiers(obj.data)
    return weights_one_by_one(obj)


def weights_one_by_one(obj: bpy.types.Object) -> Weights:
    rows = [
        value
        for index, vertex in enumerate(obj.data.vertices)
        for entry in vertex.groups
        for value in (index, entry.group, entry.weight)
    ]
    vertex, group, weight = np.array(rows, np.float64).reshape(-1, 3).T
    known = group < len(obj.vertex_groups)
    return Weights(
        vertex[known].astype(Index), group[known].astype(Index), weight[known].astype(np.float32)
    )


def write_weights(points: bmesh.types.BMesh, weights: Weights) -> None:
    """Into a BMesh, which takes them several times faster than a vertex group does."""
    if len(weights.vertex):
        layer = points.verts.layers.deform.verify()
        points.verts.ensure_lookup_table()
        vertices = points.verts
        for vertex, group, weight in zip(
            weights.vertex.tolist(), weights.group.tolist(), weights.weight.tolist(), strict=True
        ):
            vertices[vertex][layer][group] = weight


def _mark_for(obj: bpy.types.Object) -> float:
    """Limit Total and Normalize All take every group for a bone's, so on a rig ours must weigh nothing."""
    rigged = obj.parent_type == "ARMATURE" or any(x.type == "ARMATURE" for x in obj.modifiers)
    return (
        _WEIGHTLESS
        if rigged or not all(x.name.startswith(_OURS) for x in obj.vertex_groups)
        else 1.0
    )


def set_group(obj: bpy.types.Object, name: str, vertices: IndexArray) -> None:
    """Make a group hold exactly these vertices, or remove it if there are none."""
    groups = obj.vertex_groups
    active = groups.active.name if groups.active else None
    if name in groups:
        groups.remove(groups[name])
    if len(vertices):
        groups.new(name=name).add(vertices.tolist(), _mark_for(obj), "REPLACE")
    if active is not None and active in groups:
        groups.active_index = groups[active].index
