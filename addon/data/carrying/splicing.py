"""The result of a repair of some places as an artist's mesh, in which all else is simply kept."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ....kernel import RepairResult, Result
from ....kernel.arrays import IndexArray, Mask, arange, cumsum, full, mask_of, no_indices
from ....kernel.mesh import compact, near_any
from ..mesh_edits import concatenated, only_elements, only_polygons
from ..polymesh import PolyMesh
from .carry import Carried
from .untouched_polygons import find_edges

_Carry = Callable[[PolyMesh, Result, Mask], Carried]


def splice(
    old: PolyMesh,
    result: RepairResult,
    old_vertex: IndexArray,
    fresh: Mask,
    carry: _Carry,
    alone: Mask,
) -> Carried:
    """`old_vertex` and `fresh` are a `PartialRepair`'s. Other polygons keep their order, loose ones too."""
    fresh, family = fresh | alone, old.triangle_polygon[result.donor]
    as_before = mask_of(len(old.triangles), result.source[~fresh])
    dirty = mask_of(len(old.sizes), old.triangle_polygon[~as_before])
    new = fresh | dirty[family]
    polygon = (cumsum(~dirty) - 1)[family]
    both, was = old, arange(len(old.positions))
    now = full(len(was), -1)
    now[old_vertex[old_vertex >= 0]] = np.flatnonzero(old_vertex >= 0)
    changed = added = np.zeros(0, bool)
    if new.any():
        carried, rows, vertex = _carried_nearby(old, result, new, carry, alone)
        taken = mask_of(len(carried.added), carried.polygon[new[rows]])
        used = carried.mesh.vertices_of(taken)
        both = _attached(old, only_polygons(carried.mesh, taken), old_vertex[vertex[used]])
        polygon[new] = (~dirty).sum() + (cumsum(taken) - 1)[carried.polygon[new[rows]]]
        made = used[old_vertex[vertex[used]] < 0]
        was, now = np.append(was, carried.old_vertex[made]), np.append(now, vertex[made])
        added = carried.added[taken]
        changed = np.ones(len(added), bool)

    polygons = np.append(~dirty, changed)
    edges, vertices = np.ones(len(both.edges), bool), np.ones(len(both.positions), bool)
    if dirty.any():  # what only they used goes with them
        edges[old.corner_edge[old.corners_of(dirty)]] = False
        edges[both.corner_edge[np.repeat(polygons, both.sizes)]] = True
        vertices[both.edges[~edges]] = False
        vertices[both.edges.compress(edges, axis=0)] = True
    kept = (int((~dirty).sum()), 0)
    mesh = only_elements(both, polygons, edges, vertices)
    return Carried(
        mesh,
        polygon,
        np.pad(changed, kept),
        np.pad(added, kept),
        no_indices(),
        was[vertices],
        now[vertices],
    )


def _carried_nearby(
    old: PolyMesh, result: RepairResult, new: Mask, carry: _Carry, alone: Mask
) -> tuple[Carried, IndexArray, IndexArray]:
    """The new triangles with those around them; which those are; and the result's vertex for each."""
    near = near_any(result.vertices, result.triangles[new], result.vertices, result.triangles)
    family = old.triangle_polygon[result.donor]
    around = mask_of(len(old.sizes), family[near])
    rows = np.flatnonzero(around[family])
    used, triangles = compact(len(result.vertices), result.triangles[rows])
    donor = (cumsum(around[old.triangle_polygon]) - 1)[result.donor[rows]]
    nearby = replace(
        result,
        vertices=result.vertices[used],
        triangles=triangles,
        source=np.where(result.source[rows] < 0, -1, donor),
        donor=donor,
        role=result.role[rows],
    )
    carried = carry(only_polygons(old, around), nearby, alone[rows])
    number = np.append(old.vertices_of(around), -1)
    return replace(carried, old_vertex=number[carried.old_vertex]), rows, used[carried.vertex]


def _attached(old: PolyMesh, patch: PolyMesh, old_vertex: IndexArray) -> PolyMesh:
    """Both, with the patch on the old vertices and edges where there are any. Those edges get its data."""
    points, count = len(old.positions), len(old.edges)
    vertex = np.where(old_vertex < 0, points + cumsum(old_vertex < 0) - 1, old_vertex)
    old_edge = find_edges(old.edges, vertex[patch.edges], points + len(vertex))
    edge, shared = (
        np.where(old_edge < 0, count + cumsum(old_edge < 0) - 1, old_edge),
        old_edge >= 0,
    )
    both = concatenated([old, only_elements(patch, patch.sizes > 0, ~shared, old_vertex < 0)])
    both.corner_vertex[len(old.corner_vertex) :] = vertex[patch.corner_vertex]
    both.corner_edge[len(old.corner_edge) :] = edge[patch.corner_edge]
    both.edges[count:] = vertex[patch.edges[~shared]]
    for layer in both.layers:
        if layer.domain == "EDGE" and (own := patch.layer(layer.name)):
            layer.values[edge[shared]] = own.values[shared]
    return both
