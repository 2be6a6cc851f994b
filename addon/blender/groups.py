"""Vertex groups in and out. Blender has no bulk access to them, so these loops are kept tight."""

import bpy
import numpy as np

from ...kernel._arrays import IndexArray, run_heads
from ..data.polymesh import Weights


def read_weights(obj: bpy.types.Object) -> Weights:
    if not obj.vertex_groups:
        return Weights()
    rows = [
        value
        for index, vertex in enumerate(obj.data.vertices)
        for entry in vertex.groups
        for value in (index, entry.group, entry.weight)
    ]
    vertex, group, weight = np.array(rows, np.float64).reshape(-1, 3).T
    known = group < len(obj.vertex_groups)
    return Weights(
        *(x[known].astype(t) for x, t in ((vertex, int), (group, int), (weight, np.float32)))
    )


def write_weights(obj: bpy.types.Object, weights: Weights) -> None:
    """One call for each distinct weight of each group."""
    order = np.lexsort((weights.weight, weights.group))
    group, weight, vertices = (
        weights.group[order],
        weights.weight[order],
        weights.vertex[order].tolist(),
    )
    starts = np.flatnonzero(run_heads(group, weight))
    stops = np.append(starts[1:], len(order))[: len(starts)]
    adders = [group.add for group in obj.vertex_groups]
    for index, value, start, stop in zip(
        group[starts].tolist(),
        weight[starts].tolist(),
        starts.tolist(),
        stops.tolist(),
        strict=True,
    ):
        adders[index](vertices[start:stop], value, "REPLACE")


def set_group(obj: bpy.types.Object, name: str, vertices: IndexArray) -> None:
    """Make a group hold exactly these vertices, or remove it if there are none."""
    groups = obj.vertex_groups
    active = groups.active.name if groups.active else None
    if name in groups:
        groups.remove(groups[name])
    if len(vertices):
        groups.new(name=name).add(vertices.tolist(), 1.0, "REPLACE")
    if active is not None and active in groups:
        groups.active_index = groups[active].index
