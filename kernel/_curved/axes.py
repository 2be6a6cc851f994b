"""The axes that normals go around. On a surface of revolution, every normal's line meets the axis.

A line through p along n meets the one through c along a if a . (p x n) + (c x a) . n = 0. That is
linear in the six numbers (a, c x a), so sums of products over any set of normals give its best axis.
"""

from dataclasses import dataclass

import numpy as np

from .._mesh.graphs import count_of
from ..arrays import FloatArray, IndexArray, Mask, dot, lengths, row_max, sum_rows
from .model import Model

_UPPER = np.triu_indices(6)
_LEAST_TURN = np.radians(3)  # on finer meshes, the plain geodesic is as good
_AGREEMENT = 0.01  # of the squared turn. Any smooth surface comes within about ten times this
_NOISE = 1e-8  # likewise, what Blender's stored normals leave
_DISTINCT = 1e-5  # how much better than any other a true axis fits, in squares


@dataclass(frozen=True)
class Axes:
    point: FloatArray
    direction: FloatArray  # zero where there is no axis

    def __getitem__(self, rows: IndexArray) -> "Axes":
        return Axes(self.point[rows], self.direction[rows])

    @property
    def known(self) -> Mask:
        return self.direction.any(axis=1)

    def misses(self, points: FloatArray, normals: FloatArray) -> FloatArray:
        """The sine by which each of the normals (k, j, 3) at these points passes its row's axis."""
        around = np.cross(self.direction[:, None], points - self.point[:, None])
        reach = lengths(around)
        return abs(dot(around, normals)) / (
            reach + 0.01 * reach.max(axis=1, keepdims=True) + 1e-300
        )


def line_products(points: FloatArray, normals: FloatArray) -> FloatArray:
    """(k, 21) for each line, to be summed."""
    line = np.hstack([np.cross(points, normals), normals])
    return line[:, _UPPER[0]] * line[:, _UPPER[1]]


def best_axes(sums: FloatArray) -> tuple[list[Axes], FloatArray]:
    """For each row of sums, three axes from the best on, and the sum of squares that each leaves."""
    table = np.empty((len(sums), 6, 6))
    table[:, _UPPER[0], _UPPER[1]] = table[:, _UPPER[1], _UPPER[0]] = sums
    of_normals = table[:, 3:, 3:]
    damping = 1e-12 * np.trace(of_normals, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    moment = -np.linalg.solve(of_normals + damping, table[:, 3:, :3])
    squares, ways = np.linalg.eigh(table[:, :3, :3] + table[:, :3, 3:] @ moment)
    moments = moment @ ways
    return [Axes(np.cross(ways[..., k], moments[..., k]), ways[..., k]) for k in range(3)], squares


def find_axes(model: Model) -> Axes:
    """For each triangle, the one axis of the normals around it, if they have one.

    A sphere has many, and a cylinder's normals fit a screw as well. Neither needs one.
    """
    triangles, normals, twin = model.triangles, model.normals, model.edges.twin
    found = Axes(np.zeros((len(triangles), 3)), np.zeros((len(triangles), 3)))
    turn = row_max(lengths(normals - normals[:, [1, 2, 0]]))
    rows = np.flatnonzero(turn > _LEAST_TURN)
    if not len(rows):
        return found
    centre = model.vertices.mean(axis=0)
    points = model.vertices[triangles] - centre
    glued = np.flatnonzero(model.smooth_at_tail)
    fan = model.fans[rows]
    own = (
        line_products(points[rows].reshape(-1, 3), normals[rows].reshape(-1, 3))
        .reshape(-1, 3, 21)
        .sum(axis=1)
    )
    at_fan = np.sum([sum_rows(corner, count_of(fan), own) for corner in fan.T], axis=0)
    (best, *_), squares = best_axes(at_fan[fan].sum(axis=1))

    def agree(axes: Axes, at: IndexArray) -> Mask:
        return row_max(axes.misses(points[at], normals[at])) < _AGREEMENT * turn[at] ** 2

    sure = (abs(squares[:, 0]) < _DISTINCT * squares[:, 1]) & (
        squares[:, 1] > _NOISE * squares[:, 2]
    )
    sure &= agree(best, rows)
    found.point[rows[sure]], found.direction[rows[sure]] = best.point[sure], best.direction[sure]
    for _ in range(3):  # beside another face the normals around do not agree, but a neighbour's do
        known = found.known
        side = glued[~known[glued // 3] & known[twin[glued] // 3]]
        side = side[agree(found[twin[side] // 3], side // 3)]
        given = found[twin[side] // 3]
        found.point[side // 3], found.direction[side // 3] = given.point, given.direction
    return Axes(found.point + centre, found.direction)
