import families
import numpy as np
import oracle
import pytest
from shapes import (
    area,
    box,
    flipped,
    grid,
    inside_out,
    joined,
    moved,
    soup,
    sphere,
    turned,
    volume,
    without,
    without_where,
)

from exact_repair.kernel import repair


def surface(mesh, **options):
    result = repair(*mesh, goal="surface", **options)
    assert oracle.surface_faults(result.vertices, result.triangles) == []
    return result, (result.vertices, result.triangles)


def test_a_clean_open_surface_is_unchanged():
    result, mesh = surface(grid())
    assert np.array_equal(mesh[1], grid()[1])
    assert (result.report.rounds, result.report.after["open"]) == (0, 14)


def test_crossing_sheets_are_cut_and_nothing_is_added():
    upright = moved(turned(grid(3, 3), (1, 0, 0), np.pi / 2), (0.1, 0.4, -0.5))
    result, mesh = surface(joined(grid(), upright))
    assert area(*mesh) == pytest.approx(2)
    assert result.source.min() == 0
    assert surface(mesh)[0].report.rounds == 0


def test_duplicates_twins_and_overlaps_leave_one_layer():
    _, mesh = surface(joined(grid(), grid(), inside_out(grid()), moved(grid(3, 3), (0.5, 0.5, 0))))
    assert area(*mesh) == pytest.approx(1.75)


def test_a_soup_is_welded_and_oriented():
    result, mesh = surface(soup(flipped(grid(), [0, 5, 6])))
    assert len(mesh[0]) == 25
    assert (np.cross(*np.diff(mesh[0][mesh[1]], axis=1).transpose(1, 0, 2))[:, 2] > 0).all()
    assert result.report.after["flipped"] == 0


def test_closed_shells_face_outward_and_inner_faces_stay():
    assert volume(*surface(inside_out(box()))[1]) == pytest.approx(1)
    assert area(*surface(joined(box(0, 2), box(1, 3)))[1]) == pytest.approx(48)


def test_only_holes_up_to_the_size_are_filled():
    dome = without(without_where(sphere(), lambda x, y, z: z < 0), [20])
    assert surface(dome)[0].report.caps == 0
    result, _ = surface(dome, max_hole_size=1)
    assert (result.report.caps, result.report.after["open"], (result.source < 0).sum()) == (
        1,
        16,
        1,
    )
    assert not any(surface(dome, max_hole_size=3)[0].report.after.values())


def test_a_leafs_own_outline_is_no_hole():
    assert surface(grid(), max_hole_size=np.inf)[0].report.caps == 0


def test_a_border_that_leaves_a_face_at_a_right_angle_keeps_its_corner():
    wall = np.array([[1, 1, 0], [2, 1, 0], [2, 1, 1.0]]), np.array([[0, 1, 2]])
    floor = np.array([[0, 0, 0], [9, 0, 0], [0, 9, 0.0]]), np.array([[0, 1, 2]])
    assert area(*surface(joined(floor, wall))[1]) == pytest.approx(41)


@pytest.mark.parametrize(
    "family", [families.lattice_tetrahedra, families.tilted_brickwork, families.barely_turned_cubes]
)
@pytest.mark.parametrize("seed", range(2))
def test_layers_within_rounding_of_each_other_settle(family, seed):
    mesh = family(np.random.default_rng(seed))
    _, (points, triangles) = surface(mesh)
    assert oracle.distance(mesh[0][mesh[1]].mean(axis=1), points, triangles).max() < 2e-3
