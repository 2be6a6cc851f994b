"""The proof that polygons, split another way, are as good as the triangles that they were made of."""

import numpy as np
import pytest
import shapes

from exact_repair.kernel.mesh import Split, spoiled_polygons


def spoiled(mesh, quad, replacement):
    """The first two triangles from `2 * quad` on are given others."""
    points, before = np.asarray(mesh[0], float), np.asarray(mesh[1], np.int64)
    after, polygon = before.copy(), np.arange(len(before)) // 2
    after[2 * quad : 2 * quad + 2] = replacement
    return np.flatnonzero(
        spoiled_polygons(points, Split(before, polygon), Split(after, polygon))
    ).tolist()


def other_diagonal(mesh, quad):
    (a, b, c), (_, _, d) = mesh[1][2 * quad : 2 * quad + 2]
    return [[b, c, d], [b, d, a]]


def dented_box():
    """One corner is pushed in, so that the other diagonal of its first face sweeps out a volume."""
    points, triangles = shapes.box(0, 1)
    (a, b, c), middle = triangles[0], points.mean(axis=0)
    points = np.array(points, float)
    points[b] += 0.4 * (middle - points[b])
    return (points, triangles), points[[a, b, c, triangles[1, 2]]].mean(axis=0)


def test_another_diagonal_of_a_flat_face_is_as_good():
    assert spoiled(shapes.box(), 3, other_diagonal(shapes.box(), 3)) == []


def test_a_tear_is_noticed():
    box = shapes.box()
    assert spoiled(box, 3, [box[1][6], box[1][6]]) == [3]


@pytest.mark.parametrize("size", [0.002, 0.2])
def test_a_diagonal_that_passes_over_or_through_a_cavity_is_noticed(size):
    box, swept = dented_box()
    assert spoiled(box, 0, other_diagonal(box, 0)) == []
    both = shapes.joined(box, shapes.inside_out(shapes.box(swept - size, swept + size)))
    assert spoiled(both, 0, other_diagonal(box, 0)) == [0]


def test_a_diagonal_that_is_an_edge_already_is_noticed():
    mesh = (
        [[0, 0, 0], [1, 0, 0], [1, 1, 1], [0, 1, 0]],
        [[0, 1, 2], [0, 2, 3], [1, 0, 3], [1, 3, 2]],
    )
    assert spoiled(mesh, 0, [[1, 2, 3], [1, 3, 0]]) == [0]
