import families
import numpy as np
import oracle
import pytest
from oracle import assert_solid
from shapes import (
    area,
    box,
    cylinder,
    fan,
    inside_out,
    joined,
    moved,
    pipe,
    prism,
    ridge,
    sphere,
    tetrahedron,
    torus,
    tumbled,
    volume,
    welded,
    without_where,
)

from exact_repair.kernel import MeshError, RepairError, check, repair
from exact_repair.kernel._solid import finish


def test_a_valid_mesh_comes_back_unchanged():
    vertices, triangles = joined(torus(), box(3, 4), box(4, 5))
    result = repair(vertices, triangles)
    assert np.array_equal(result.vertices, np.float32(vertices))
    assert np.array_equal(result.triangles, triangles)
    assert np.array_equal(result.source, np.arange(len(triangles)))
    assert (result.report.rounds, result.report.movement) == (0, 0)


def test_crossing_cubes_become_their_union_and_the_report_says_so():
    mesh = joined(box(0, 2), box(1, 3))
    given = [array.copy() for array in mesh]
    result = repair(*mesh)
    assert_solid(result, 15, 42)
    report = result.report
    assert report.before == check(*mesh).counts
    assert not any(report.after.values())
    assert (report.rounds, report.movement, report.volume) == (1, 0, pytest.approx(15))
    assert all(map(np.array_equal, mesh, given))


def test_each_triangle_lies_in_its_source():
    vertices, triangles = joined(sphere(10), moved(tumbled(box(), np.random.default_rng(1)), 0.3))
    result = repair(vertices, triangles)
    for corners, source in zip(result.vertices[result.triangles], result.source, strict=True):
        assert oracle.distance(corners, vertices, triangles[[source]]).max() < 1e-6
    assert 0 < result.report.movement < 2e-7


def test_cubes_face_to_face_lose_both_walls():
    assert_solid(repair(*joined(box(), box((1, 0, 0), (2, 1, 1)))), 2, 10)


def test_cubes_with_flush_sides_keep_one_layer():
    assert_solid(repair(*joined(box(0, 2), box((1, 1, 0), (3, 3, 2)))), 14, 38)


def test_copies_count_once():
    assert_solid(repair(*joined(box(), box(), box())), 1, 6)


def test_buried_cuts_leave_no_needless_vertices():
    result = repair(*joined(box(0, 4), box((1, 1, 0), (2, 3, 4))))
    assert_solid(result, 64)
    assert len(result.triangles) == 12


def test_a_zero_triangle_is_dissolved_without_a_crack():
    points, triangles = tetrahedron()
    split = [[0, 2, 4], [4, 2, 1], [0, 4, 1], *triangles[1:]]
    result = repair(np.vstack([points, [0.5, 0, 0]]), split)
    assert_solid(result, 1 / 6)
    assert result.report.before["degenerate"] == 1


def test_figure_5_a_wrinkle_goes():
    """A thin ledge whose two sides have been rounded onto each other."""
    outline = [(0, 0), (4, 0), (4, 2), (4.25, 2), (4, 2), (4, 4), (0, 4)]
    assert_solid(repair(*prism(outline, 0, 4)), 64, 96)


@pytest.mark.parametrize("corner", [(1, 1), (2, 0)], ids=["inside the face", "on its edge"])
def test_figure_6_opposite_triangles_cancel_where_they_overlap(corner):
    below = prism([(0, 0), (8, 0), (0, 8)], -1, 0)
    above = prism([corner, (4, 2), (2, 4)], 0, 1)
    shared = volume(*above)
    assert_solid(
        repair(*joined(below, above)), 32 + shared, area(*below) + area(*above) - 2 * shared
    )


def dented_slab(depth):
    """A slab of 4 by 4 by 1 whose bottom is pushed up to a point."""
    points, triangles = without_where(box(0, (4, 4, 1)), lambda x, y, z: z == 0)
    return np.vstack([points, [2, 2, depth]]), np.vstack([triangles, fan([(8, 0, 2, 6, 4, 0)])])


def test_figure_7_a_bottom_that_pokes_through_the_top():
    assert_solid(repair(*dented_slab(2), trust_normals=True), 20 / 3)
    result = repair(*dented_slab(2))
    assert_solid(result, 20 / 3 + 4 / 3, rel=1e-4)
    assert (
        oracle.bodies_and_handles(result.vertices, result.triangles)[0]
        == result.report.bridges
        == 1
    )


def test_a_crumb_of_a_fold_goes_by_default():
    result = repair(*dented_slab(1.01))
    assert_solid(result)
    assert result.vertices[:, 2].max() == 1


BLOCK = box(0, 4)
KEEL = [(2, 4), (1, 3), (3, 3)]


@pytest.mark.parametrize(
    ("other", "expected"),
    [
        (ridge([(2, 5), (1, 3), (3, 3)], 1, 3), 65),
        (inside_out(ridge(KEEL, 1, 3)), 62),
        (ridge([(2, 4), (3, 5), (1, 5)], 1, 3), 66),
        (ridge(KEEL, 1, 3), 64),
        (inside_out(box((1, 1, 4), (3, 3, 5))), 64),
        (inside_out(box((1, 1, 3), (3, 3, 5))), 60),
    ],
    ids=[
        "1 crossing",
        "2 a cavity touches the top from inside",
        "3 a solid touches it from outside",
        "4 a buried solid touches it",
        "5a a cavity has slid out onto the top",
        "5f a cavity has slid half out",
    ],
)
def test_figure_8_how_boundaries_meet(other, expected):
    assert_solid(repair(*joined(BLOCK, other), trust_normals=True), expected)


def test_figure_8_5c_one_boundary_that_runs_along_itself():
    outline = [(0, 0), (4, 0), (4, 4), (1, 4), (1, 5), (3, 5), (3, 4), (0, 4)]
    assert_solid(repair(*prism(outline), trust_normals=True), 16)


def test_figure_9_a_ray_that_grazes_one_shell_and_ends_on_a_corner_of_another():
    """Whichever axis it takes, the ray from a corner of the first box runs along edges of the rest."""
    shifts = [2 * k * axis for axis in np.eye(3) for k in (1, 2)]
    parts = [box(), *(moved(box(), shift) for shift in shifts)]
    assert check(*joined(*parts)).valid
    assert_solid(repair(*joined(box(-1, 7), *parts)), 512)
    assert_solid(repair(*joined(box(-1, 7), *map(inside_out, parts), box(-1, 7))), 512)
    assert check(*joined(box(-1, 7), *map(inside_out, parts))).valid


@pytest.mark.parametrize(
    ("shells", "by_paper", "by_default"),
    [
        ([box()], 1, 1),
        ([box(5, 7), inside_out(box())], 8, 9),
        ([box(0, 3), inside_out(box(1, 2))], 26, 26),
        ([box(0, 3), box(1, 2)], 27, 27),
        ([box((0, 0, 2), (1, 1, 4)), inside_out(box())], 2, 3),
        ([box((0, 0, 2), (1, 1, 4)), box()], 3, 3),
        ([box(0, 5), inside_out(box(1, 4)), inside_out(box(2, 3))], 98, 99),
    ],
    ids=[
        "1 alone",
        "2 inside out",
        "3 cavity",
        "4 buried",
        "5 inside out below",
        "6 below",
        "in a cavity",
    ],
)
def test_figure_10_contradictory_shells(shells, by_paper, by_default):
    assert_solid(repair(*joined(*shells), trust_normals=True), by_paper)
    assert_solid(repair(*joined(*shells)), by_default)


def test_an_inside_out_part_joins_the_one_that_it_crosses():
    assert_solid(repair(*joined(box(0, 2), inside_out(box(1, 3)))), 15)


def test_an_inside_out_model_keeps_its_cavity_and_island():
    assert_solid(repair(*inside_out(joined(box(0, 5), inside_out(box(1, 4)), box(2, 3)))), 99)


def test_cavities_that_overlap_or_are_doubled_stay_empty():
    hollows = [inside_out(box(1, 3)), inside_out(box(1, 3)), inside_out(box(2, 4))]
    assert_solid(repair(*joined(box(0, 5), *hollows)), 125 - 15)


def test_a_cavity_that_is_flush_with_the_wall_opens():
    assert_solid(repair(*joined(box(0, 8), inside_out(box((1, 1, 7), (2, 2, 8))))), 511)


def test_remove_cavities_also_takes_what_stands_in_them():
    mesh = joined(box(0, 5), inside_out(box(1, 4)), box(2, 3))
    assert_solid(repair(*mesh, remove_cavities=True), 125, 150)


def test_parts_that_touch_get_their_own_vertices():
    result = repair(*welded(joined(box(), box((1, 1, 0), (2, 2, 1)), box((2, 2, 1), (3, 3, 2)))))
    assert_solid(result, 3)
    assert len(result.vertices) == 24


def test_a_pinched_edge_between_two_slabs_is_paired_the_other_way():
    """Both its ends are inside one fan, so pairing across the solid would double the edge."""
    posts = box((0, 0, 1), (1, 1, 2)), box((1, 1, 1), (2, 2, 2))
    assert_solid(repair(*joined(box(0, (2, 2, 1)), *posts, box((0, 0, 2), (2, 2, 3)))), 10)


def test_a_corner_that_touches_a_face_becomes_a_vertex_of_it():
    result = repair(*joined(BLOCK, tetrahedron((1, 2, 4), (0, 0, 5), (3, 0, 5), (0, 4, 5))))
    assert_solid(result, 66)
    assert (result.vertices == (1, 2, 4)).all(axis=1).sum() == 2


def test_many_pegs_through_one_face():
    pegs = [moved(cylinder(30, 0.3, 3, 5), (x + 0.5, y + 0.5, 0)) for x, y in np.ndindex(4, 4)]
    assert_solid(repair(*joined(BLOCK, *pegs)), 64 + 8 * volume(*pegs[0]))


def test_nested_outlines_on_one_face():
    rings = [moved(pipe(8, r - 0.2, r, 2), (1, 3, 3)) for r in (0.3, 0.6, 0.9)]
    assert_solid(repair(*joined(BLOCK, *rings)), 64 + sum(volume(*ring) for ring in rings) / 2)


def test_nothing_solid_is_an_error():
    with pytest.raises(RepairError, match="Nothing solid is left"):
        repair(*inside_out(box()), trust_normals=True)
    with pytest.raises(RepairError, match="no triangle has any area"):
        repair([[0, 0, 0], [1, 1, 1], [2, 2, 2]], [[0, 1, 2]])


def test_a_mesh_that_does_not_settle_is_an_error_that_says_what_and_where(monkeypatch):
    monkeypatch.setattr(finish, "MOST_ROUNDS", 1)
    mesh = moved(families.wedges_around_a_line(np.random.default_rng(0)), (5, 0, 0))
    with pytest.raises(RepairError, match=r"did not settle .* \d+ intersection.* at \(") as caught:
        repair(*mesh)
    assert caught.value.remaining["intersection"] > 0
    assert np.linalg.norm(np.subtract(caught.value.location, (5, 0, 0))) < 2


@pytest.mark.parametrize(
    "option",
    [
        {"goal": "shiny"},
        {"thickness": 0},
        {"thickness": "1"},
        {"stitch_tolerance": -1},
        {"max_hole_size": np.nan},
    ],
)
def test_bad_options_are_named(option):
    with pytest.raises(MeshError, match=next(iter(option))):
        repair(*box(), **option)


def test_progress_rises_to_one_and_can_stop_the_repair():
    mesh, seen = joined(box(0, 2), box(1, 3)), []
    repair(*mesh, progress=lambda stage, fraction: seen.append((fraction, stage)))
    assert seen == sorted(seen)
    assert (seen[0], seen[-1]) == ((0, "checking"), (1, "done"))

    def stop(stage, fraction):
        if stage == "cutting":
            raise InterruptedError

    with pytest.raises(InterruptedError):
        repair(*mesh, progress=stop)
