"""Where on its triangle a point is."""

import numpy as np

from ..arrays import FloatArray, IndexArray, cross_rows, dot, lengths

_NEXT = [1, 2, 0]


def nearest_weights(
    donor: FloatArray, point: FloatArray, vertex: IndexArray, slack: FloatArray | float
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
    normal = cross_rows(donor[:, 1] - donor[:, 0], donor[:, 2] - donor[:, 0])[:, None, None]
    shares = dot(cross_rows(to_corner[:, :, _NEXT], to_corner[:, :, [2, 0, 1]]), normal)
    inside = ((shares > 0).all(axis=2) & (distance.min(axis=2) > slack))[..., None]
    total = np.where(inside, shares.sum(axis=2, keepdims=True), 1)
    return np.where(inside, shares / total, on_side), distance
