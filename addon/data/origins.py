"""Where each corner of an operation's result lies on the mesh that went in."""

from dataclasses import dataclass

import numpy as np

from ...kernel import Result
from ...kernel._arrays import FloatArray, IndexArray, Mask, chunks, dot, lengths
from ...kernel._mesh.measures import spacing
from .polymesh import PolyMesh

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
    same = (was == now).all(axis=(1, 2)) & (result.source >= 0)
    nearest, at_corner = corners.copy(), np.ones(corners.shape, bool)
    along = np.tile(np.arange(3), (len(corners), 1))
    turned = np.zeros(len(corners), bool)

    other = np.flatnonzero(~same)
    weights, exact = np.empty((len(other), 3, 3)), np.empty((len(other), 3), bool)
    for part in chunks(len(other)):
        rows = other[part]
        donor, point = was[rows].astype(np.float64), now[rows].astype(np.float64)
        slack = _ON_SIDE * spacing(donor).max(axis=1)[:, None]
        weights[part], to_side = _weights(donor, point, old.corner_vertex[corners[rows]], slack)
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


def _weights(
    donor: FloatArray, point: FloatArray, vertex: IndexArray, slack: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """(k, point, corner) the weights of each donor's nearest point, and the distances to its sides.

    A side is measured from its lower vertex, so that the triangles on both sides of it get the very
    same values, and UV islands stay joined.
    """
    rising = (vertex < vertex[:, _NEXT])[..., None]
    start, end = np.where(rising, donor, donor[:, _NEXT]), np.where(rising, donor[:, _NEXT], donor)
    along, offset = (end - start)[:, None], point[:, :, None] - start[:, None]
    t = (dot(offset, along) / np.maximum(dot(along, along), 1e-300)).clip(0, 1)
    distance = lengths(offset - t[..., None] * along)
    side = distance.argmin(axis=2)
    t = np.take_along_axis(t, side[..., None], axis=2)
    rising = np.take_along_axis(rising, side[..., None], axis=1)
    first, second = np.eye(3)[side], np.eye(3)[(side + 1) % 3]
    on_side = np.where(rising, first, second) * (1 - t) + np.where(rising, second, first) * t

    to_corner = donor[:, None] - point[:, :, None]
    normal = np.cross(donor[:, 1] - donor[:, 0], donor[:, 2] - donor[:, 0])[:, None, None]
    shares = dot(np.cross(to_corner[:, :, _NEXT], to_corner[:, :, [2, 0, 1]]), normal)
    inside = ((shares > 0).all(axis=2) & (distance.min(axis=2) > slack))[..., None]
    total = np.where(inside, shares.sum(axis=2, keepdims=True), 1)
    return np.where(inside, shares / total, on_side), distance
