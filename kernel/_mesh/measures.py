"""Sizes in floating point. They steer choices and fill reports, and never decide validity."""

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    chunks,
    cross_rows,
    dot,
    lengths,
    row_max,
    sum_rows,
    unit,
)
from .graphs import count_of


@compiled
def normals(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    """Each triangle's normal, as long as twice its area."""
    result = np.empty((len(triangles), 3))
    for part in chunks(len(triangles)):
        a, b, c = vertices.take(triangles[part].T, axis=0)
        result[part] = cross((b - a).T, (c - a).T).T
    return result


@compiled
def areas(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    normal = normals(vertices, triangles).T
    return np.sqrt(inner(normal, normal)) / 2


def sides(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    """(m, 3, 3) the vector from each corner to the next."""
    corners = vertices.take(triangles, axis=0)
    return corners.take([1, 2, 0], axis=1) - corners


@compiled
def side_lengths(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    result = np.empty((len(triangles), 3))
    for part in chunks(len(triangles)):
        result[part] = lengths(sides(vertices, triangles[part]))
    return result


def longest_sides(vertices: FloatArray, triangles: IndexArray) -> IndexArray:
    return side_lengths(vertices, triangles).argmax(axis=1)


@compiled
def heights(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    """Each triangle's width across its longest side."""
    corners = columns_of(vertices, triangles.T)
    along = corners[:, [1, 2, 2]] - corners[:, [0, 1, 0]]
    longest, normal = np.sqrt(inner(along, along).max(axis=0)), cross(along[:, 0], along[:, 2])
    return np.sqrt(inner(normal, normal)) / np.where(longest > 0, longest, 1)


def corner_angles(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    along = unit(sides(vertices, triangles))
    return np.arccos(np.clip(-dot(along, along[:, [2, 0, 1]]), -1, 1))


def corner_normals(vertices: FloatArray, triangles: IndexArray) -> FloatArray:
    """At each vertex, the sum of its faces' unit normals, each times its angle there."""
    shares = (
        corner_angles(vertices, triangles)[..., None] * unit(normals(vertices, triangles))[:, None]
    )
    return sum_rows(triangles.reshape(-1), len(vertices), shares.reshape(-1, 3))


def in_plane(vectors: FloatArray, normal: FloatArray) -> FloatArray:
    """(k, 2) each vector in a right-handed frame of the plane with its row's unit normal."""
    return np.stack([dot(vectors, axis) for axis in in_plane_axes(normal)], axis=1)


def in_plane_axes(normal: FloatArray) -> tuple[FloatArray, FloatArray]:
    across = unit(cross_rows(normal, np.eye(3)[abs(normal).argmin(axis=1)]))
    return across, cross_rows(normal, across)


def cones(vertices: FloatArray, triangles: IndexArray, shell: IndexArray) -> FloatArray:
    """Each triangle's signed volume about a vertex of its own shell, which avoids cancellation."""
    apex = np.zeros(count_of(shell), Index)
    apex[shell] = triangles[:, 0]
    return _cones_about(vertices, triangles, shell, apex)


@compiled
def _cones_about(
    vertices: FloatArray, triangles: IndexArray, shell: IndexArray, apex: IndexArray
) -> FloatArray:
    reach = vertices.take(triangles[:, 0], axis=0) - vertices.take(apex[shell], axis=0)
    return inner(reach.T, normals(vertices, triangles).T) / 6


def volumes(
    vertices: FloatArray, triangles: IndexArray, shell: IndexArray, weight: IndexArray | int = 1
) -> FloatArray:
    """Each shell's signed volume."""
    found = cones(vertices, triangles, shell)
    found *= weight
    return np.bincount(shell, found)


def volume(vertices: FloatArray, triangles: IndexArray) -> float:
    return float(volumes(vertices, triangles, np.zeros(len(triangles), Index)).sum())


def diagonal(points: FloatArray) -> float:
    """The length of the bounding box's diagonal."""
    return float(np.linalg.norm([np.ptp(column) for column in points.T])) if len(points) else 0.0


def spacing(points: FloatArray) -> FloatArray:
    """The float32 step of each point's largest coordinate."""
    exponent = np.frexp(np.maximum(row_max(np.abs(points)), np.finfo(np.float32).tiny))[1]
    return np.ldexp(1.0, exponent - 24)


def nearby_origin(positions: FloatArray) -> FloatArray:
    """A round point near doubles, which can be taken from them exactly. For float32 it is zero."""
    if positions.dtype == np.float32 or not len(positions):
        return np.zeros(3)
    low, high = positions.min(axis=0), positions.max(axis=0)
    step = np.ldexp(1.0, int(np.frexp((high - low).max())[1]))
    return np.trunc(np.clip(0, low, high) / step) * step


def solid_angles(points: FloatArray, corners: FloatArray) -> FloatArray:
    """The share of all directions that triangles (..., 3, 3) fill; positive from behind."""
    a, b, c = (corners[..., k, :] - points for k in range(3))
    la, lb, lc = lengths(a), lengths(b), lengths(c)
    below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    return np.arctan2(dot(a, cross_rows(b, c)), below) / (2 * np.pi)


def side_for(area: FloatArray) -> FloatArray:
    """Of an even triangle with each area."""
    return np.sqrt(area * 4 / np.sqrt(3))
