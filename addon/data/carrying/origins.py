"""Where each corner of an operation's result lies on the mesh that went in."""

from dataclasses import dataclass

import numpy as np

from ....kernel import Result, SubdivisionResult
from ....kernel.arrays import FloatArray, IndexArray, Mask, arange, chunks, dot, lengths
from ....kernel.mesh import nearest_weights, spacing
from ..polymesh import PolyMesh

_ON_SIDE = 4  # float steps: what rounding can put between a point and the side that it was on
_NEXT = [1, 2, 0]


@dataclass(frozen=True)
class Origins:
    """Rows are the result's corners, 3t + k, which also name the sides that leave them."""

    nearest: IndexArray  # the old corner with the most weight
    blended: IndexArray  # the rows that are not exactly at that corner, in order
    corners: IndexArray  # (blended, 3) their donor's old corners
    weights: FloatArray  # (blended, 3)
    at_corner: Mask  # whether it is the nearest corner still, though it may have been moved
    side: IndexArray  # the old corner whose polygon side it runs along, or -1
    turned: Mask  # of each triangle, whether it faces against its donor
    same: Mask  # of each triangle, whether it is its source, corner for corner


def locate(old: PolyMesh, result: Result) -> Origins:
    corners = old.triangle_corners[result.donor]
    was = old.positions.take(old.corner_vertex[corners], axis=0)
    now = result.vertices.take(result.triangles, axis=0)
    if isinstance(result, SubdivisionResult):  # its corners have left the flat triangles
        now = np.where(
            result.weights.max(axis=2, keepdims=True) == 1,
            now,
            result.weights @ was.astype(np.float64),
        )
    same = (was == now).all(axis=(1, 2)) & (result.source >= 0)
    nearest, at_corner = corners.copy(), np.ones(corners.shape, bool)
    along = np.tile(arange(3), (len(corners), 1))
    turned = np.zeros(len(corners), bool)

    other = np.flatnonzero(~same)
    weights, exact = np.empty((len(other), 3, 3)), np.empty((len(other), 3), bool)
    for part in chunks(len(other)):
        rows = other[part]
        donor, point = was[rows].astype(np.float64), now[rows].astype(np.float64)
        slack = _ON_SIDE * spacing(donor).max(axis=1)[:, None]
        weights[part], to_side = nearest_weights(
            donor, point, old.corner_vertex[corners[rows]], slack
        )
        slot = weights[part].argmax(axis=2)
        nearest[rows] = np.take_along_axis(corners[rows], slot, axis=1)
        moved = lengths(point - np.take_along_axis(donor, slot[..., None], axis=1))
        exact[part] = moved == 0
        normal, donor_normal = (
            np.cross(x[:, 1] - x[:, 0], x[:, 2] - x[:, 0]) for x in (point, donor)
        )
        turned[rows] = dot(normal, donor_normal) < 0
        side_lengths = lengths(donor[:, _NEXT] - donor)
        at_corner[rows] = (
            moved
            <= np.minimum(result.report.movement, side_lengths.min(axis=1) / 3)[:, None] + slack
        )
        astray = np.maximum(to_side, to_side[:, _NEXT])
        allowed = np.minimum(result.report.movement + slack, lengths(point[:, _NEXT] - point) / 3)
        along[rows] = np.where(astray.min(axis=2) <= allowed, astray.argmin(axis=2), -1)
    added = result.source < 0
    at_corner[added], along[added] = False, -1

    start = np.take_along_axis(corners, along, axis=1)
    end = np.take_along_axis(corners[:, _NEXT], along, axis=1)
    side = np.where((along >= 0) & (old.next_corner[start] == end), start, -1)
    row, corner = np.nonzero(~exact)
    return Origins(
        nearest=nearest.reshape(-1),
        blended=3 * other[row] + corner,
        corners=corners[other[row]],
        weights=weights[row, corner],
        at_corner=at_corner.reshape(-1),
        side=side.reshape(-1),
        turned=turned,
        same=same,
    )
