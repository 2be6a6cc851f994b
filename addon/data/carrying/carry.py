"""An operation's result as an artist's mesh: polygons, with every layer of the old one."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel import Result, SubdivisionResult
from ....kernel.arrays import (
    FloatArray,
    IndexArray,
    Mask,
    dot,
    group_rows,
    join,
    least_in_groups,
    mask_of,
    no_indices,
    unit,
)
from ....kernel.mesh import normals
from ..mesh_edits import only_polygons
from ..polymesh import Layer, PolyMesh, Weights
from .cap_layers import CapLayers, cap_triangles
from .tracing import Sampling, Tracing
from .untouched_polygons import trace_around_calm
from .valid_polygons import Splitter


@dataclass(frozen=True)
class Carried:
    mesh: PolyMesh
    polygon: IndexArray  # of each of the result's triangles
    changed: Mask  # polygons that are not exactly as they were
    added: Mask
    creases: IndexArray  # edges that the operation made, and that are too sharp to shade smoothly
    old_vertex: IndexArray  # of each vertex, the old one that it is, or -1
    vertex: IndexArray = field(default_factory=no_indices)  # and which of the result's, or -1


def carry(
    old: PolyMesh,
    result: Result,
    split: Splitter,
    largest: float = np.inf,
    alone: Mask | None = None,
) -> Carried:
    """`split` is how the mesh's owner splits polygons; `largest` limits their corners.

    Those of the result's triangles that are `alone` are joined with no other.
    """
    if not len(result.triangles):
        none, nowhere = no_indices(), np.zeros(0, bool)
        return Carried(only_polygons(old, old.sizes < 0), none, nowhere, nowhere, none, none)
    alone = np.zeros(len(result.triangles), bool) if alone is None else alone
    return along(trace_around_calm(old, result, split, largest, alone), old, result)


def along(tracing: Tracing, old: PolyMesh, result: Result) -> Carried:
    layers, caps = [], _caps(tracing, old, result)
    for layer in old.layers:
        if layer.domain == "FACE":
            values = layer.values[tracing.donor]
        elif layer.domain == "EDGE":
            values = _edge_values(layer.values, tracing.old_edge)
        else:
            sampling = tracing.points if layer.domain == "POINT" else tracing.corners
            values = sample(layer, sampling, old, tracing.mesh)
        if caps is not None:
            values = _within_caps(layer, values, caps, old)
        if layer.blend == "normal" and layer.domain == "CORNER":
            values = _facing(values, result, tracing)
        if layer.blend == "barycentric":
            values[np.repeat(tracing.added, tracing.mesh.sizes)] = 1 / 3
        layers.append(replace(layer, values=values))
    return Carried(
        replace(
            tracing.mesh, layers=tuple(layers), weights=carry_weights(old.weights, tracing.points)
        ),
        tracing.polygon,
        ~tracing.untouched,
        tracing.added,
        tracing.creases,
        np.where(tracing.kept, tracing.points.nearest, -1),
        tracing.vertex,
    )


def _caps(tracing: Tracing, old: PolyMesh, result: Result) -> CapLayers | None:
    rows = np.flatnonzero(cap_triangles(result))
    if not len(rows) or not old.layers:
        return None
    rows = rows[least_in_groups(tracing.polygon[rows])]
    polygons = mask_of(len(tracing.added), tracing.polygon[rows])
    return CapLayers.of(tracing.mesh, polygons, old.triangle_corners[result.donor[rows]])


def _within_caps(
    layer: Layer, values: NDArray[Any], caps: CapLayers, old: PolyMesh
) -> NDArray[Any]:
    if values.dtype.kind != "f":
        return values
    if (layer.domain, layer.blend) == ("POINT", "position"):
        offset = values - caps.mesh.positions
        return values + (caps.spread(offset) - offset)
    if (layer.domain, layer.blend) == ("POINT", "linear"):
        return caps.spread(values)
    if (layer.domain, layer.blend, values.shape[1:]) == ("CORNER", "linear", (2,)):
        return caps.uvs(values, old, layer.values)
    return values


def sample(layer: Layer, sampling: Sampling, old: PolyMesh, new: PolyMesh) -> NDArray[Any]:
    values, blended = layer.values.take(sampling.nearest, axis=0), sampling.blended
    if layer.blend == "nearest" or not len(blended):
        return values
    if layer.blend == "position":
        mixed: FloatArray = (
            new.positions[blended] + sampling.mix(layer.values) - sampling.mix(old.positions)
        )
    elif layer.blend == "rotation":
        agree = dot(layer.values[sampling.among], values[blended, None]) >= 0
        signed = replace(sampling, weights=np.where(agree, sampling.weights, -sampling.weights))
        mixed = unit(signed.mix(layer.values))
    else:
        mixed = sampling.mix(layer.values)
    if layer.blend == "normal":
        mixed = unit(mixed)
    values[blended] = mixed if values.dtype.kind == "f" else mixed.round()
    return values


def _facing(values: FloatArray, result: Result, tracing: Tracing) -> FloatArray:
    """Normals that turn with their faces. An added face gets zeros, which mean its own."""
    if isinstance(result, SubdivisionResult):
        return result.normals.reshape(-1, 3)[tracing.row]
    rows = tracing.turned
    face = normals(result.vertices.astype(np.float64), result.triangles[tracing.row[rows] // 3])
    values[rows[dot(values[rows], face) < 0]] *= -1
    values[np.repeat(tracing.added, tracing.mesh.sizes)] = 0
    return values


def _edge_values(values: NDArray[Any], old_edge: IndexArray) -> NDArray[Any]:
    """A new edge gets the empty value. Of two that were welded, one with a value wins."""
    empty = np.zeros((1, *values.shape[1:]), values.dtype)
    if values.dtype.kind == "O":
        empty[:] = values[0][:0]
    first, second = np.concatenate([values, empty])[old_edge]
    unset = (first == empty).reshape(len(first), -1).all(axis=1)
    first[unset] = second[unset]
    return first


def carry_weights(old: Weights, points: Sampling) -> Weights:
    copied = np.flatnonzero(~mask_of(len(points.nearest), points.blended))
    slots = np.flatnonzero(points.weights.reshape(-1) > 0)
    asking, entry = join(
        np.concatenate([points.nearest[copied], points.among.flat[slots]]), old.vertex
    )
    whole = np.searchsorted(asking, len(copied))
    vertex, entry, slot, part = (
        asking[:whole],
        entry[:whole],
        slots[asking[whole:] - len(copied)],
        entry[whole:],
    )
    first, same = group_rows(slot // 3, old.group[part])
    mixed = np.bincount(same, old.weight[part] * points.weights.reshape(-1)[slot], len(first))
    return Weights(
        np.concatenate([copied[vertex], points.blended[slot[first] // 3]]),
        np.concatenate([old.group[entry], old.group[part[first]]]),
        np.concatenate([old.weight[entry], mixed.astype(np.float32)]),
    )
