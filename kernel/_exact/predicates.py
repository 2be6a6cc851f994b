"""Orientation tests on float vertices: a float filter first, integers where it cannot decide.

Coordinates are zero or within float32's range, so no product below overflows or underflows.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._compiled import compiled
from ..arrays import FloatArray, IndexArray, SignArray, chunks, signs
from .integers import big_integers, odd_parts

ROUNDOFF = 2.0**-53
# Each term of the 2x2 determinant passes through 4 roundings, and each of the 3x3 through 8
# (three differences, two products, three sums). One more covers the rounding of the bound itself.
_TURN_ERROR = 5 * ROUNDOFF
_SIDE_ERROR = 9 * ROUNDOFF


@compiled
def side(
    vertices: FloatArray, a: IndexArray, b: IndexArray, c: IndexArray, d: IndexArray
) -> SignArray:
    """+1 where d is in front of the anticlockwise triangle abc, -1 behind, 0 in its plane."""
    result = np.zeros(len(a), np.int8)
    distinct = np.flatnonzero((a != c) & (a != d) & (b != c) & (b != d) & (c != d))
    for part in chunks(len(distinct)):
        rows = distinct[part]
        points = vertices.take(np.stack([a[rows], b[rows], c[rows], d[rows]]), axis=0)
        (ux, uy, uz), (vx, vy, vz), (wx, wy, wz) = (points[1:] - points[0]).transpose(0, 2, 1)
        yz, zy, zx, xz, xy, yx = uy * vz, uz * vy, uz * vx, ux * vz, ux * vy, uy * vx
        estimate = wx * (yz - zy) + wy * (zx - xz) + wz * (xy - yx)
        size = abs(wx) * (abs(yz) + abs(zy))
        size += abs(wy) * (abs(zx) + abs(xz))
        size += abs(wz) * (abs(xy) + abs(yx))
        result[rows] = _decide(estimate, _SIDE_ERROR * size, points, _volume)
    return result


@compiled
def turn(
    vertices: FloatArray, axis: IndexArray, a: IndexArray, b: IndexArray, c: IndexArray
) -> SignArray:
    """+1 where abc runs anticlockwise, seen from the positive end of its row's axis."""
    result = np.zeros(len(a), np.int8)
    distinct = np.flatnonzero((a != c) & (b != c))
    flat = vertices.reshape(-1)
    for part in chunks(len(distinct)):
        rows = distinct[part]
        starts = 3 * np.stack([a[rows], b[rows], c[rows]])
        u, v = plane_axes(axis[rows])
        x, y = flat.take(starts + u), flat.take(starts + v)
        left, right = (x[1] - x[0]) * (y[2] - y[0]), (y[1] - y[0]) * (x[2] - x[0])
        error = _TURN_ERROR * (abs(left) + abs(right))
        result[rows] = _decide(left - right, error, np.stack([x, y], axis=2), _area)
    return result


def plane_axes(axis: IndexArray) -> tuple[IndexArray, IndexArray]:
    """The two axes that span the view from the positive end of `axis`, right-handed."""
    return np.array([1, 2, 0]).take(axis), np.array([2, 0, 1]).take(axis)


@compiled
def views(vertices: FloatArray, triangles: IndexArray) -> tuple[IndexArray, SignArray]:
    """For each triangle an axis along which it shows area, and its turn seen from there.

    The turn is 0 only for a triangle that has no area at all.
    """
    axis, facing = np.empty(len(triangles), np.int8), np.empty(len(triangles), np.int8)
    for part in chunks(len(triangles)):
        a, b, c = vertices.take(triangles[part].T, axis=0)
        u, v = (b - a).T, (c - a).T
        left, right = u[[1, 2, 0]] * v[[2, 0, 1]], u[[2, 0, 1]] * v[[1, 2, 0]]
        x, y, z = abs(left - right)
        axis[part] = np.where(z > np.maximum(x, y), 2, y > x)
        left, right = (np.choose(axis[part], terms) for terms in (left, right))
        facing[part] = signs(left - right) * (
            abs(left - right) > _TURN_ERROR * (abs(left) + abs(right))
        )
    for step in (0, 1, 1):  # a sliver's float normal may name the wrong axis
        edge_on = np.flatnonzero(facing == 0)
        axis[edge_on] = (axis[edge_on] + step) % 3
        facing[edge_on] = turn(vertices, axis[edge_on], *triangles[edge_on].T)
    return axis, facing


def _area(points: NDArray[Any]) -> NDArray[Any]:
    (ux, uy), (vx, vy) = (points[1:] - points[0]).transpose(0, 2, 1)
    return ux * vy - uy * vx


def _volume(points: NDArray[Any]) -> NDArray[Any]:
    (ux, uy, uz), (vx, vy, vz), (wx, wy, wz) = (points[1:] - points[0]).transpose(0, 2, 1)
    return wx * (uy * vz - uz * vy) + wy * (uz * vx - ux * vz) + wz * (ux * vy - uy * vx)


def _decide(
    estimate: FloatArray,
    error: FloatArray,
    points: FloatArray,
    determinant: Callable[[NDArray[Any]], NDArray[Any]],
) -> SignArray:
    """The exact sign of a determinant of `points` (corner, row, axis) that was estimated."""
    result = signs(estimate)
    # With no error at all, every term was exactly zero: the usual case on faces along the axes.
    unsure = np.flatnonzero(abs(estimate) < error)
    if not len(unsure):
        return result
    odd, exponent = odd_parts(points[:, unsure])
    step = exponent.min(axis=0)  # scaling one axis of one row keeps the sign
    shift = exponent - step
    # The value is below twice the error. If that fits in a word, arithmetic that wraps around
    # gives the value itself, however far the terms overflow.
    fits = np.frexp(error[unsure])[1] + 1 - step.sum(axis=1) < 63
    words = np.where(shift < 64, odd.view(np.uint64) << (shift & 63).astype(np.uint64), 0)
    result[unsure] = signs(determinant(words.astype(np.uint64)).view(np.int64))
    if not fits.all():
        result[unsure[~fits]] = signs(determinant(big_integers(odd[:, ~fits], shift[:, ~fits])))
    return result
