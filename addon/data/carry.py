"""An operation's result as an artist's mesh: polygons, with every layer of the old one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel import Result
from ...kernel._arrays import (
    FloatArray,
    IndexArray,
    Mask,
    dot,
    group_rows,
    join,
    look_up,
    mask_of,
    unit,
)
from ...kernel._mesh.measures import normals
from ...kernel._mesh.topology import Edges, compact
from .origins import Origins, locate
from .polymesh import Layer, PolyMesh, Weights
from .rejoin import Splitter, rejoin

_CREASE = np.cos(np.radians(30))


@dataclass(frozen=True)
class Carried:
    mesh: PolyMesh
    polygon: IndexArray  # of each of the result's triangles
    changed: Mask  # polygons that are not exactly as they were
    added: Mask
    creases: IndexArray  # edges that the operation made, and that are too sharp to shade smoothly
    old_vertex: IndexArray  # of each vertex, the old one that it is, or -1


@dataclass(frozen=True)
class _Sampling:
    """For each new element the nearest old one; and for some, three old ones with weights."""

    nearest: IndexArray
    blended: IndexArray
    among: IndexArray
    weights: FloatArray

    @classmethod
    def at(cls, origins: Origins, rows: IndexArray) -> "_Sampling":
        blended = np.flatnonzero(mask_of(len(origins.nearest), origins.blended)[rows])
        place = look_up(origins.blended, rows[blended])
        return cls(origins.nearest[rows], blended, origins.corners[place], origins.weights[place])

    def mix(self, values: NDArray[Any]) -> FloatArray:
        return np.einsum("ij,ij...->i...", self.weights, values[self.among])


def carry(old: PolyMesh, result: Result, split: Splitter, largest: float = np.inf) -> Carried:
    """`split` is how the mesh's owner splits polygons; `largest` limits their corners."""
    origins = locate(old, result)
    polygons = rejoin(old, result, origins, split, largest)
    rows, vertex = polygons.corners, result.triangles.reshape(-1)
    used, corner_vertex = compact(len(result.vertices), vertex[rows])
    mesh = PolyMesh(result.vertices[used], polygons.sizes, corner_vertex, polygons.triangle_corners)
    triangle = rows[mesh.starts] // 3
    added = result.source[triangle] < 0
    in_added = added[mesh.corner_polygon]

    # A vertex takes after a corner that it was, or else after one of a face that was not added.
    sourced = np.repeat(result.source >= 0, 3)
    row_of_vertex = np.empty(len(result.vertices), np.int64)
    for better in (~sourced, sourced, sourced & ~mask_of(len(vertex), origins.blended)):
        row_of_vertex[vertex[better]] = np.flatnonzero(better)
    row_of_vertex = row_of_vertex[used]
    points = _Sampling.at(origins, row_of_vertex)
    points = replace(
        points, nearest=old.corner_vertex[points.nearest], among=old.corner_vertex[points.among]
    )
    rim = row_of_vertex[mesh.corner_vertex]  # an added corner takes after its rim, if it is on one
    corners = _Sampling.at(origins, np.where(in_added & sourced[rim], rim, rows))

    edges = Edges.of(mesh.corner_vertex, mesh.corner_vertex[mesh.next_corner])
    side = origins.side[rows]
    old_edge = np.full((2, len(edges)), -1)
    if len(old.edges):
        old_edge[0] = np.where(side < 0, -1, old.corner_edge[side])[edges.first]
        old_edge[1, edges.of_half_edge[side >= 0]] = old.corner_edge[side[side >= 0]]

    layers = []
    for layer in old.layers:
        if layer.domain == "FACE":
            values = layer.values[old.triangle_polygon[result.donor[triangle]]]
        elif layer.domain == "EDGE":
            values = _edge_values(layer.values, old_edge)
        else:
            values = _sample(layer, points if layer.domain == "POINT" else corners, old, mesh)
        if layer.blend == "normal" and layer.domain == "CORNER":
            values = _facing(values, result, rows // 3, origins.turned, in_added)
        layers.append(replace(layer, values=values))
    old_vertex = np.where(
        sourced[row_of_vertex] & origins.at_corner[row_of_vertex], points.nearest, -1
    )
    mesh = replace(
        mesh,
        edges=edges.ends,
        corner_edge=edges.of_half_edge,
        layers=tuple(layers),
        weights=_carry_weights(old.weights, points),
    )
    return Carried(
        mesh,
        polygons.of_triangle,
        ~polygons.untouched,
        added,
        _creases(result, edges, rows, side),
        old_vertex,
    )


def _sample(layer: Layer, sampling: _Sampling, old: PolyMesh, new: PolyMesh) -> NDArray[Any]:
    values, blended = layer.values[sampling.nearest], sampling.blended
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


def _facing(
    values: FloatArray, result: Result, triangle: IndexArray, turned: Mask, added: Mask
) -> FloatArray:
    """Normals that turn with their faces. An added face gets zeros, which mean its own."""
    rows = np.flatnonzero(turned[triangle])
    face = normals(result.vertices.astype(np.float64), result.triangles[triangle[rows]])
    values[rows[dot(values[rows], face) < 0]] *= -1
    values[added] = 0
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


def _carry_weights(old: Weights, points: _Sampling) -> Weights:
    copied = np.flatnonzero(~mask_of(len(points.nearest), points.blended))
    vertex, entry = join(points.nearest[copied], old.vertex)
    slots = np.flatnonzero(points.weights.reshape(-1) > 0)
    slot, part = join(points.among.reshape(-1)[slots], old.vertex)
    slot = slots[slot]
    first, same = group_rows(slot // 3, old.group[part])
    mixed = np.bincount(same, old.weight[part] * points.weights.reshape(-1)[slot], len(first))
    return Weights(
        np.concatenate([copied[vertex], points.blended[slot[first] // 3]]),
        np.concatenate([old.group[entry], old.group[part[first]]]),
        np.concatenate([old.weight[entry], mixed.astype(np.float32)]),
    )


def _creases(result: Result, edges: Edges, rows: IndexArray, side: IndexArray) -> IndexArray:
    a, b = edges.pairs(edges.regular)
    new = (side[a] < 0) | (side[b] < 0)
    a, b = a[new], b[new]
    vertices = result.vertices.astype(np.float64)
    one, other = (unit(normals(vertices, result.triangles[rows[x] // 3])) for x in (a, b))
    return edges.of_half_edge[a[dot(one, other) < _CREASE]]
