"""What the user can say about single pieces, rims and crumbs."""

import numpy as np
import oracle
import pytest
import shapes

from exact_repair.kernel import repair


def cup(x=0):
    return shapes.moved(shapes.without_where(shapes.box(0, 2), lambda x, y, z: z == 2), (x, 0, 0))


def test_each_piece_is_treated_as_it_is_marked():
    wall = shapes.without_where(shapes.box(0, (9, 9, 1)), lambda x, y, z: z % 1 == 0)
    mesh = shapes.joined(cup(-9), cup(-4), wall)
    marks = ["auto"] * 10 + ["sheet"] + ["auto"] * 9 + ["solid"] * 8
    result = repair(*mesh, treat_as=marks, thickness=0.01)
    assert oracle.faults(result.vertices, result.triangles) == []
    inside = oracle.winding(
        result.vertices, result.triangles, [(-8, 1, 1), (-3, 1, 1), (4, 4, 0.5)]
    )
    assert (inside.tolist(), result.report.sheets) == ([1, 0, 1], 1)


def test_a_rim_with_a_marked_side_stays_open_in_a_surface_only():
    tube = shapes.without_where(shapes.box(0, 2), lambda x, y, z: z % 2 == 0)
    top = (tube[0][tube[1], 2] == 2) & (tube[0][np.roll(tube[1], -1, axis=1), 2] == 2)
    top.flat[np.flatnonzero(top)[1:]] = False
    result = repair(*tube, goal="surface", max_hole_size=9, keep_open=top)
    assert result.report.caps == 1
    assert (result.vertices[result.triangles[result.source < 0], 2] == 0).all()
    assert repair(*tube, keep_open=top).report.volume == pytest.approx(8)


def test_a_marked_slit_is_not_stitched():
    lips = shapes.joined(shapes.grid(), shapes.moved(shapes.grid(), (1.0005, 0, 0)))
    marked = np.zeros(lips[1].shape, bool)
    assert repair(*lips, goal="surface", keep_open=marked).report.after["open"] < 28
    marked[:32] = (lips[0][lips[1], 0] == 1)[:32] & (lips[0][np.roll(lips[1], -1, 1), 0] == 1)[:32]
    result = repair(*lips, goal="surface", keep_open=marked)
    assert (result.report.after["open"], result.report.movement) == (28, 0)


@pytest.mark.parametrize("goal", ["solid", "surface"])
def test_small_loose_parts_go_with_their_cavities_and_nothing_else_does(goal):
    void, crumb = shapes.inside_out(shapes.box(1, 1.1)), shapes.box(6, 6.25)
    scrap = shapes.moved(shapes.grid(), (7, 0, 0), 0.25)
    parts = shapes.box(0, 4), void, crumb, shapes.moved(void, 5.05), scrap, shapes.box(4, 4.25)
    result = repair(*shapes.joined(*parts), goal=goal, min_part_size=0.5)
    assert (result.report.small_parts, any(result.report.after.values()) * (goal == "solid")) == (
        2,
        0,
    )
    assert result.report.volume == pytest.approx(64 - 0.001 + 0.25**3)


def test_the_loose_triangles_of_a_large_part_are_no_small_parts():
    soup = shapes.soup(shapes.ball(3))
    shaken = soup[0] + np.random.default_rng(0).normal(0, 1e-5, soup[0].shape), soup[1]
    report = repair(*shaken, min_part_size=1).report
    assert (report.small_parts, report.volume) == (0, pytest.approx(4.12, rel=0.01))
