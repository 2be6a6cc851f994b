"""Straight bars between points."""

import numpy as np

from ..arrays import FloatArray, IndexArray, arange, unit
from .measures import in_plane_axes

# For a bar with no length, so that it lies in no face of a model.
_ASKEW = np.sqrt([0.37, 0.28, 0.35])


def bars_between(
    start: FloatArray, end: FloatArray, radius: float, sides: int, *, past: float
) -> tuple[FloatArray, IndexArray]:
    """Prisms that reach so far `past` both their points. Each has the same number of triangles."""
    way = unit(np.where((start == end).all(axis=1, keepdims=True), _ASKEW, end - start))
    angle = 2 * np.pi * (arange(sides) + _ASKEW[0]) / sides
    # Rounded, so that it is the same on all platforms.
    outline = np.stack([np.cos(angle), np.sin(angle)], axis=1).astype(np.float32)
    u, v = (axis[:, None] for axis in in_plane_axes(way))
    around = radius * (outline[:, :1] * u + outline[:, 1:] * v)
    ends = np.stack([start - past * way, end + past * way], axis=1)
    faces = prism_faces(sides) + 2 * sides * arange(len(start))[:, None, None]
    return (ends[:, :, None] + around[:, None]).reshape(-1, 3), faces.reshape(-1, 3)


def prism_faces(sides: int) -> IndexArray:
    """Over a convex ring of vertices, anticlockwise from above, and then another above it."""
    a, b, fan = arange(sides), (arange(sides) + 1) % sides, arange(1, sides - 1)
    walls = np.stack([a, b, b + sides, a, b + sides, a + sides], axis=1).reshape(-1, 3)
    lid = np.stack([0 * fan, fan, fan + 1], axis=1)
    return np.concatenate([walls, lid[:, ::-1], lid + sides])
