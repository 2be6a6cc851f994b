"""What a Boolean's other operands lack of the target's weights, shape keys and colours, from its surface."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....kernel import Result
from ....kernel.arrays import Index, IndexArray, cumsum, join, mask_of, no_indices
from ...data.carrying.carry import carry_weights, sample
from ...data.polymesh import PolyMesh, Weights
from .nearest import nearest_corners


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
    ends = cumsum([len(mesh.triangles) for mesh in (target, *others)])
    operand = np.zeros(len(new.sizes), Index)
    operand[polygon] = np.searchsorted(ends, result.donor, "right")
    rows = np.flatnonzero(operand[new.corner_polygon] > 0)
    if not len(rows):
        return new
    points, point = np.unique(new.corner_vertex[rows], return_inverse=True)
    nearest = nearest_corners(target.positions, target.triangles, new.positions[points])
    nearest = nearest.through(target.triangle_corners.reshape(-1))
    of_row = operand[new.corner_polygon[rows]] - 1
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
    of_point = np.zeros(len(points), Index)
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
