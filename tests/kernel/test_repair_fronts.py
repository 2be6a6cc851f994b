"""Ground, reliefs and tiles keep their front, and parts stay where they were put."""

import numpy as np
import oracle
import pytest
from oracle import assert_solid, bodies_and_handles
from shapes import box, fine_box, grid, joined, moved, without, without_where

from exact_repair.kernel import repair


def parts_of(result):
    return bodies_and_handles(result.vertices, result.triangles)


@pytest.mark.parametrize("waves", [5, 9, 14])
def test_the_valleys_of_rolling_ground_are_not_flooded(waves):
    points, triangles = grid(24, 24, lambda x, y: 0.02 * np.sin(waves * x + 1) * np.cos(7 * y))
    result = repair(points, triangles)
    assert_solid(result)
    just_above = points[triangles].mean(axis=1) + np.array([0, 0, 1e-4])
    assert abs(oracle.winding(result.vertices, result.triangles, just_above)).max() < 0.5


def test_a_relief_with_no_thickness_in_places_is_one_piece():
    relief = grid(20, 16, lambda x, y: np.maximum(0.1 * np.sin(11 * x) * np.sin(9 * y) - 0.02, 0))
    result = repair(*relief)
    assert_solid(result)
    assert parts_of(result) == (1, 0)


def test_tiles_that_overlap_share_one_base():
    tiles = []
    for cells, corner in zip(
        (7, 9, 8, 10), [(0, 0), (0.99, 0), (0, 0.99), (0.99, 0.99)], strict=True
    ):
        points, triangles = moved(grid(cells, cells), (*corner, 0))
        points[:, 2] = 0.1 * points[:, 0] + 0.05 * np.sin(2 * points[:, 1])
        tiles.append((points, triangles))
    result = repair(*joined(*tiles), base=0.2)
    side, lowest = 1.99, min(points[:, 2].min() for points, _ in tiles)
    above_zero = 0.05 * side**3 + 0.025 * side * (1 - np.cos(2 * side))
    assert_solid(result, above_zero + side**2 * (0.2 - lowest), rel=0.01)
    assert parts_of(result) == (1, 0)


def test_open_halves_that_overlap_are_not_slid_together():
    left = without(box((0, 0, 0), (5.05, 1, 1)), [2, 3])
    right = without(box((5, 0, 0), (10, 1, 1)), [0, 1])
    result = repair(*joined(left, right))
    assert_solid(result, 10)
    assert (result.vertices[:, 0].min(), result.vertices[:, 0].max()) == (0, 10)


def test_a_cube_that_lacks_a_square_on_two_opposite_sides_is_not_drilled():
    cube = without_where(
        fine_box(2, 0, 4), lambda x, y, z: (abs(x - 1.5) < 0.5) & (abs(y - 1.5) < 0.5)
    )
    result = repair(*cube)
    assert_solid(result, 64)
    assert (parts_of(result), result.report.bores, result.report.caps) == ((1, 0), 0, 2)
