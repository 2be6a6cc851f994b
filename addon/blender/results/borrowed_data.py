"""What a Boolean's other operands lack of the target's weights, shape keys and colours, from its surface."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from mathutils.bvhtree import BVHTree

from ....kernel import Result
from ....kernel.arrays import IndexArray, join, mask_of, no_indices
from ....kernel.mesh import nearest_weights
from ...data.carrying.carry import carry_weights, sample
from ...data.carrying.tracing import Sampling
from ...data.polymesh import PolyMesh, Weights


def with_borrowed_data(
    new: PolyMesh, polygon: IndexArray, result: Result, target: PolyMesh, others: Sequence[PolyMesh]
) -> PolyMesh:
    """`polygon` is that of each of the result's triangles."""
    wanted = [
        layer
        for layer in target.layers
        if layer.blend != "nearest" and (layer.domain == "POINT" or layer.kind.endswith("COLOR"))
    ]
    if not len(result.triangles) or not (wanted or len(target.weights.vertex)):
        return new
    ends = np.cumsum([len(mesh.triangles) for mesh in (target, *others)])
    operand = np.zeros(len(new.sizes), np.int64)
    operand[polygon] = np.searchsorted(ends, result.donor, "right")
    rows = np.flatnonzero(operand[new.corner_polygon] > 0)
    if not len(rows):
        return new
    points, point = np.unique(new.corner_vertex[rows], return_inverse=True)
    nearest, of_row = _nearest_corners(target, new, points), operand[new.corner_polygon[rows]] - 1
    at_points = nearest.through(target.corner_vertex)
    around = replace(new, positions=new.positions[points])
    for layer in wanted:
        lacks = np.array([other.layer(layer.name) is None for other in others])[of_row]
        if not lacks.any() or (own := new.layer(layer.name)) is None:
            continue
        found = sample(layer, at_points if layer.domain == "POINT" else nearest, target, around)
        values, where = own.values.copy(), points[point] if layer.domain == "POINT" else rows
        values[where[lacks]] = found[point[lacks]]
        new = new.with_layer(replace(own, values=values))

    borrowed, old = carry_weights(target.weights, at_points), new.weights
    of_point = np.zeros(len(points), np.int64)
    of_point[point] = of_row
    count = 1 + max(mesh.weights.group.max(initial=0) for mesh in (target, *others))
    has = np.array([mask_of(count, other.weights.group) for other in others])
    taken = ~has[of_point[borrowed.vertex], borrowed.group]
    entry, place = join(old.vertex, points) if len(old.vertex) else (no_indices(), no_indices())
    kept = ~mask_of(len(old.vertex), entry[~has[of_point[place], old.group[entry]]])
    return replace(
        new,
        weights=Weights(
            np.concatenate([old.vertex[kept], points[borrowed.vertex[taken]]]),
            np.concatenate([old.group[kept], borrowed.group[taken]]),
            np.concatenate([old.weight[kept], borrowed.weight[taken]]),
        ),
    )


def _nearest_corners(target: PolyMesh, new: PolyMesh, points: IndexArray) -> Sampling:
    tree = BVHTree.FromPolygons(
        target.positions.tolist(), target.triangles.tolist(), all_triangles=True
    )
    places = new.positions[points].astype(np.float64)
    triangle = np.array([tree.find_nearest(place)[2] or 0 for place in places.tolist()])
    corners, vertex = target.triangle_corners[triangle], target.triangles[triangle]
    weights = nearest_weights(
        target.positions[vertex].astype(np.float64), places[:, None], vertex, 0.0
    )[0][:, 0]
    each = np.arange(len(points))
    return Sampling(corners[each, weights.argmax(axis=1)], each, corners, weights)
