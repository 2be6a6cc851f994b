"""Make Printable: one piece, with no thin wall and no hidden room, in which what was thick stays."""

import numpy as np
import oracle
import pytest
import shapes
from oracle import assert_solid

from exact_repair.kernel import (
    ROLES,
    MeshError,
    boolean,
    hollow,
    make_printable,
    repair,
    thin_walls,
)


def mesh_of(result):
    return result.vertices, result.triangles


def less(mesh, *tools):
    return mesh_of(boolean([mesh, *tools], "difference"))


def solid_at(result, *points):
    return (oracle.winding(*mesh_of(result), points) > 0.5).tolist()


def printed(mesh, wall=1.0, **options):
    result = make_printable(*mesh, wall, **options)
    assert_solid(result)
    assert len(np.unique(result.vertices, axis=0)) == len(result.vertices)
    assert (result.report.thin_area, len(thin_walls(*mesh_of(result), 0.9 * wall))) == (0, 0)
    assert result.report.parts == oracle.bodies_and_handles(*mesh_of(result))[0]
    return result


def oven(slit, wall=0.2):
    """A box with thin walls, and a slit in its top."""
    room = shapes.box(wall, 20 - wall)
    return less(shapes.box(0, 20), room, shapes.box((5, 9, 15), (15, 9 + slit, 21)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("slit", "wall"), [(0.01, 0.2), (1.8, 0.2), (1, 2.5)])
def test_a_room_that_leaks_through_a_slit_is_filled_and_its_outside_stays(slit, wall, seed):
    mesh = oven(slit, wall)
    result = printed(shapes.tumbled(mesh, np.random.default_rng(seed)) if seed else mesh)
    assert result.report.volume == pytest.approx(8000, rel=0.01)
    assert result.report.filled_volume == pytest.approx((20 - 2 * wall) ** 3, rel=0.12)
    assert shapes.area(result.vertices, result.triangles[result.source >= 0]) > 2400 - 10 * slit - 5
    assert (result.report.parts, len(result.triangles) < 2500) == (1, True)


def test_the_gap_decides_whether_an_opening_is_shut():
    assert solid_at(printed(oven(3.2), gap=2), (10, 10, 10)) == [False]
    shut = printed(oven(3.2), gap=4)
    assert (solid_at(shut, (10, 10, 10)), ROLES.index("plug") in shut.role) == ([True], True)
    assert solid_at(printed(oven(0.5), gap=0), (10, 10, 10)) == [False]


def test_by_default_a_room_behind_a_small_hole_is_filled_and_a_screw_hole_is_not():
    assert [solid_at(printed(oven(x)), (10, 10, 10)) for x in (3.2, 6.5)] == [[True], [False]]
    bored = shapes.pipe(16, 1.6, 8, 40)
    assert printed(bored).report.volume == pytest.approx(shapes.volume(*bored))


def test_engraving_and_inside_corners_stay_as_they_are():
    mesh = less(shapes.box(0, 20), shapes.box((10, 10, -1), 21), shapes.box((2, 4, 19), (8, 5, 21)))
    result = printed(mesh)
    assert np.array_equal(result.vertices[result.triangles], mesh[0][mesh[1]])


def test_a_cup_of_one_sheet_keeps_its_mouth_and_its_outside():
    cup = shapes.welded(shapes.lathe([(0, 0), (8, 0), (10, 25)], 32, closed=False))
    result = printed(cup)
    assert solid_at(result, (0, 0, 12), (0, 0, 0.5), (8.5, 0, 12.5)) == [False, True, True]
    assert oracle.distance(cup[0][cup[1]].mean(axis=1), *mesh_of(result)).max() < 1e-5
    assert len(result.triangles) < 10 * len(cup[1])


def test_a_doorway_stays_open_but_an_open_underside_or_a_lost_triangle_does_not():
    house = shapes.fine_box(2, 0, 24)
    door = shapes.without_where(house, lambda x, y, z: (y == 0) & (x > 6) & (x < 12) & (z < 12))
    assert solid_at(printed(door), (12, 12, 12), (9, 0.5, 6)) == [False, False]
    bottomless = shapes.without_where(house, lambda x, y, z: z == 0)
    assert printed(bottomless).report.volume == pytest.approx(24**3)
    assert printed(shapes.without(shapes.box(0, 24), [3])).report.volume == pytest.approx(24**3)


PARTS = shapes.joined(
    shapes.box(0, 10),
    shapes.box((13, 0, 0), (16, 3, 3)),
    shapes.box((18, 0, 0), (21, 3, 3)),
    shapes.box(10, 14),
)


def test_loose_parts_are_tied_each_to_its_nearest_neighbour():
    result = printed(PARTS)
    assert (result.report.parts, result.report.struts) == (1, 3)
    assert 4 < result.report.volume - shapes.volume(*PARTS) < 9


def test_parts_stay_loose_if_that_is_wanted_and_a_hinge_keeps_its_play():
    assert printed(PARTS, one_piece=False).report.parts == 4
    hinge = shapes.joined(shapes.pipe(24, 2.3, 5, 20), shapes.cylinder(24, 2, -2, 22))
    result = printed(hinge, one_piece=False)
    assert (result.report.parts, result.report.volume) == (2, pytest.approx(shapes.volume(*hinge)))


def test_a_sealed_void_is_filled_with_what_is_in_it():
    void = shapes.inside_out(shapes.box(2, 8))
    result = printed(shapes.joined(shapes.box(0, 10), void, shapes.box(4, 4.1)))
    assert (len(result.triangles), result.report.volume) == (12, pytest.approx(1000))


def test_a_gap_that_is_too_fine_for_the_model_is_widened_and_reported():
    assert 0.1 < make_printable(*shapes.box(0, 20), 1, 0.001).report.gap < 0.5


@pytest.mark.parametrize(
    ("wall", "gap", "cause"),
    [(0, None, "min_wall must be"), (30, None, "measures only 10"), (1, -1, "gap must be")],
)
def test_lengths_that_make_no_sense_are_named(wall, gap, cause):
    with pytest.raises(MeshError, match=cause):
        make_printable(*shapes.box(0, 10), wall, gap)


def test_a_gap_that_is_many_walls_wide_shuts_a_door():
    assert solid_at(printed(oven(6), gap=9), (10, 10, 8), (1.2, 1.2, 1.2)) == [True, True]


def test_a_ridge_between_engraved_strokes_is_widened_and_the_face_stays_flat():
    strokes = (shapes.box((x, 1, 1.6), (x + 0.5, 4, 3)) for x in (4, 4.7))
    result = repair(*less(shapes.box(0, (9, 5, 2)), *strokes), min_wall=0.4)
    assert_solid(result)
    assert (result.vertices[:, 2].max(), result.report.thin_area) == (pytest.approx(2), 0)
    assert solid_at(result, (4.1, 2.5, 1.9), (4.45, 2.5, 1.9)) == [False, True]


def test_a_cavity_takes_in_a_hidden_void_and_has_few_triangles():
    block = shapes.joined(shapes.box(0, 30), shapes.inside_out(shapes.box(11, 19)))
    result = hollow(*block, 2, [(15, 15, 0)])
    assert_solid(result, 30**3 - 26**3, rel=0.005)
    assert oracle.bodies_and_handles(*mesh_of(result)) == (1, 0)
    assert len(result.triangles) < 1000


def test_a_pocket_with_no_drain_can_stay_solid():
    pair = shapes.joined(shapes.box(0, 10), shapes.box((12, 0, 0), (22, 10, 10)))
    result = hollow(*pair, 1, [(5, 5, 0)], only_drained=True)
    assert solid_at(result, (5, 5, 5), (17, 5, 5)) == [False, True]
    assert (result.report.cavities, result.report.undrained) == (1, ())
    with pytest.raises(MeshError, match="no drains"):
        hollow(*pair, 1, only_drained=True)


def test_a_closed_figure_stands_in_its_plinth():
    result = repair(*shapes.ball(3), base=0.2, plinth=True)
    assert_solid(result, shapes.volume(*shapes.ball(3)) + np.pi * 1.2**2 * 0.25, rel=0.01)
    assert oracle.bodies_and_handles(*mesh_of(result)) == (1, 0)
    assert (result.report.bases, result.vertices[:, 2].min()) == (1, pytest.approx(-1.2))


def test_a_rough_scanned_sheet_keeps_its_front_when_it_is_thickened():
    rng = np.random.default_rng(0)
    sheet = shapes.grid(50, 50, lambda x, y: 0.1 * np.sin(5 * x) + rng.normal(0, 0.003, x.shape))
    result = repair(*sheet, treat_as="sheet", min_wall=0.05)
    assert_solid(result)
    assert (oracle.distance(sheet[0][sheet[1]].mean(axis=1), *mesh_of(result)) < 1e-6).mean() > 0.95
