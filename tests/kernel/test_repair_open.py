import families
import numpy as np
import oracle
import pytest
from oracle import assert_solid
from shapes import (
    area,
    box,
    circle,
    cylinder,
    fan,
    flipped,
    grid,
    inside_out,
    joined,
    lathe,
    moved,
    pipe,
    prism,
    soup,
    sphere,
    tetrahedron,
    torus,
    tumbled,
    volume,
    welded,
    without,
    without_where,
)

from exact_repair.kernel import check, repair


def jittered(mesh, size, seed=0):
    points, triangles = soup(mesh)
    return points + np.random.default_rng(seed).uniform(-size, size, points.shape), triangles


def added(result):
    return result.vertices[result.triangles[result.source < 0]]


def test_an_unwelded_soup_is_welded():
    result = repair(*soup(torus()))
    assert_solid(result, volume(*torus()))
    assert (result.report.stitches, result.report.movement) == (0, 0)


@pytest.mark.parametrize("noise", [1e-7, 1e-6, 1e-5, 3e-4])
def test_a_jittered_soup_is_stitched_with_nothing_added(noise):
    result = repair(*jittered(torus(), noise))
    assert_solid(result, volume(*torus()), rel=2e-3)
    assert result.source.tolist() == list(range(len(torus()[1])))
    assert result.report.stitches > 0
    assert result.report.movement <= result.report.stitch_tolerance


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_the_tolerance_follows_the_scale(scale):
    report = repair(*moved(jittered(box(), 1e-5), scale=scale)).report
    assert report.stitch_tolerance == pytest.approx(scale * 3**0.5 / 1000, rel=1e-3)
    assert report.stitches == 36 - 8


def test_the_tolerance_follows_wide_cracks_unless_it_is_set():
    mesh = jittered(box(), 0.01)
    result = repair(*mesh)
    assert_solid(result, 1, rel=0.02)
    assert (len(result.triangles), result.source.min()) == (12, 0)
    assert result.report.movement <= result.report.stitch_tolerance < 0.1
    narrow = repair(*mesh, stitch_tolerance=1e-4).report
    assert (narrow.stitch_tolerance, narrow.stitches) == (1e-4, 0)


@pytest.mark.parametrize("off_line", [0, 1e-5])
def test_a_t_junction_is_stitched(off_line):
    points, triangles = tetrahedron()
    result = repair(np.vstack([points, [0.5, off_line, 0]]), [[0, 2, 4], [4, 2, 1], *triangles[1:]])
    assert_solid(result, 1 / 6, rel=1e-4)
    assert (result.report.stitches, result.report.caps, len(result.triangles)) == (1, 0, 6)


def test_a_wall_thinner_than_the_tolerance_is_not_collapsed():
    result = repair(*jittered(box(0, (1, 1, 2e-4)), 1e-7))
    assert result.report.stitch_tolerance > 2e-4
    assert_solid(result, 2e-4, rel=2e-3)


def test_a_thin_pipes_rims_are_not_stitched_together():
    whole = pipe(inner=0.9995)
    assert_solid(repair(*without_where(whole, lambda x, y, z: z > 1.99)), volume(*whole), rel=1e-3)


def test_missing_slivers_are_capped_not_stitched_shut():
    whole = cylinder(60, 1, 0, 1000)
    result = repair(*without(whole, [0, 1, 20, 41]), stitch_tolerance=0.5)
    assert_solid(result, volume(*whole))
    assert (result.report.stitches, result.report.caps, result.report.movement) == (0, 3, 0)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
@pytest.mark.parametrize("seed", range(3))
def test_flipped_faces_are_turned_and_the_cavity_stays(share, seed):
    mesh = joined(sphere(), inside_out(sphere(radius=0.5)))
    chosen = np.random.default_rng(seed).random(len(mesh[1])) < share
    assert_solid(repair(*flipped(mesh, chosen)), volume(*mesh))


def test_a_double_sided_model_is_a_solid():
    assert_solid(repair(*joined(torus(), inside_out(torus()))), volume(*torus()), area(*torus()))


def test_a_double_sided_box_whose_sides_are_split_differently_is_a_solid():
    assert_solid(repair(*joined(box(), moved(box(), (1, 0, 0), (-1, 1, 1)))), 1, 6)


def test_an_inner_wall_goes():
    halves = joined(box(), without_where(box((1, 0, 0), (2, 1, 1)), lambda x, y, z: x == 1))
    result = repair(*halves)
    assert_solid(result, 2, 10)
    assert not len(added(result))


def test_a_fin_gets_a_thickness():
    fin = np.array([[1, 1, 0], [2, 2, 0], [2, 2, 1], [1, 1, 1.0]]), fan([range(4)])
    result = repair(*joined(box(), fin), thickness=0.01)
    assert_solid(result, 1 + 0.01 * 2**0.5, rel=1e-4)
    assert (result.report.sheets, oracle.bodies_and_handles(result.vertices, result.triangles)) == (
        1,
        (1, 0),
    )


def test_a_pot_that_hangs_from_its_lip_gets_no_lid():
    lip, pot = pipe(16, 1, 1.1, 0.1), lathe([(0.4, -2), (1, -2), (1, 0)], closed=False)
    result = repair(*joined(lip, pot), thickness=0.01)
    assert_solid(result)
    assert (result.report.caps, result.report.sheets) == (0, 1)


def test_a_hole_at_a_pinched_edge_is_capped():
    pair = joined(box(), box((1, 1, 0), (2, 2, 1)))
    at_pinch = np.flatnonzero((pair[0][pair[1]][..., :2] == 1).all(axis=2).sum(axis=1) == 2)
    assert_solid(repair(*without(pair, at_pinch[0])), 2, 12, rel=1e-5)


def test_a_moebius_strip_gets_a_thickness():
    angle, across = np.mgrid[: 2 * np.pi : 25j, -0.2:0.2:2j].reshape(2, -1)
    radius = 1 + across * np.cos(angle / 2)
    points = np.stack(
        [radius * np.cos(angle), radius * np.sin(angle), across * np.sin(angle / 2)], 1
    )
    strip = points.round(6), grid(24, 1)[1]
    assert len(check(*welded(strip)).defects["flipped"]) == 2
    assert_solid(repair(*strip, thickness=0.01), 0.01 * area(*strip), rel=0.05)


def test_a_flat_hole_gets_a_flat_cap_and_the_report_says_so():
    result = repair(*without_where(box(0, 2), lambda x, y, z: z == 2))
    assert_solid(result, 8, 24)
    assert (added(result)[..., 2] == 2).all()
    assert (result.report.caps, result.report.cap_area, result.report.movement) == (1, 4, 0)
    assert result.source.tolist() == [*range(10), -1, -1]
    assert result.donor.min() >= 0


def test_a_tray_is_capped_however_shallow():
    assert_solid(repair(*without_where(box(0, (10, 10, 0.5)), lambda x, y, z: z == 0.5)), 50)


def test_a_concave_hole_is_capped_within_its_rim():
    star = circle(14) * np.tile([[1], [0.3]], (7, 1))
    points, triangles = prism(star, 0, 3)
    result = repair(points, triangles[:28])
    assert_solid(result, volume(points, triangles))
    assert result.report.cap_area == pytest.approx(volume(points, triangles) * 2 / 3)


@pytest.mark.parametrize("seed", range(3))
def test_a_pipes_bore_stays_open(seed):
    whole = pipe()
    tubes = without_where(whole, lambda x, y, z: (z == 0) | (z == 2))
    if seed == 1:  # as Recalculate Normals leaves it
        tubes = flipped(tubes, np.linalg.norm(tubes[0][tubes[1][:, 0], :2], axis=1) < 0.6)
    result = repair(*tumbled(tubes, np.random.default_rng(seed)))
    assert_solid(result, volume(*whole), area(*whole), rel=1e-5)
    assert result.report.caps == 2


def test_a_missing_face_with_holes_in_it():
    drills = [inside_out(moved(cylinder(12, 0.5, -1, 2), (x, 2, 0))) for x in (1, 3, 5)]
    plate = repair(*joined(box(0, (6, 4, 1)), *drills), trust_normals=True)
    result = repair(*without_where((plate.vertices, plate.triangles), lambda x, y, z: z == 1))
    assert_solid(result, plate.report.volume, area(plate.vertices, plate.triangles))


def test_a_small_hole_below_a_large_one_is_not_its_bore():
    dish = lathe([(0.05, 0), (5, 0), (5, 0.3)], closed=False)
    result = repair(*dish)
    assert_solid(result, volume(*cylinder(16, 5, 0, 0.3)))
    assert result.report.caps == 2


def test_a_hole_across_an_edge_gets_its_edge_back():
    assert_solid(repair(*without_where(box(), lambda x, y, z: (z == 1) | (x == 1))), 1, 6)


def test_a_long_hole_across_an_edge_gets_two_flat_caps():
    """The least area would cut the corner off."""
    whole = prism([(4, 0), (4, 4), (-4, 4), (-4, 0), *(circle(16, 3)[9:] * (1, 0.3))], 0, 2)
    solid = repair(*whole, trust_normals=True)
    whole = solid.vertices, solid.triangles
    result = repair(*without_where(whole, lambda x, y, z: (z == 2) | (y == 4)))
    assert_solid(result, volume(*whole), area(*whole))


def test_holes_that_touch_and_a_scrap_that_hangs_between_them():
    points, triangles = sphere(24)
    around = np.flatnonzero(np.isin(triangles, triangles[100]).sum(axis=1) == 2)
    result = repair(points, np.delete(triangles, around, axis=0))
    assert_solid(result, volume(points, triangles))
    assert result.report.sheets == 0


@pytest.mark.parametrize("overhang", [0, 0.4])
def test_a_long_wavy_rim(overhang):
    points, triangles = cylinder(600, 1, 0, 4)
    angle = np.arange(600) * np.pi / 300
    points[600:, 2] += 0.3 * np.sin(5 * angle)
    points[600:, :2] += overhang * np.stack([np.sin(9 * angle), np.cos(9 * angle)], axis=1)
    result = repair(points, triangles[:-598])
    assert_solid(result)
    assert result.report.caps == 1
    assert result.report.cap_area < 3 * np.pi


@pytest.mark.parametrize(
    "height", [lambda x, y: 0 * x, lambda x, y: np.sin(3 * x) / 3, lambda x, y: x * y]
)
@pytest.mark.parametrize("double_sided", [False, True])
def test_a_sheet_gets_its_thickness_behind_it(height, double_sided):
    sheet = grid(8, 8, height)
    result = repair(*(joined(sheet, inside_out(sheet)) if double_sided else sheet), thickness=0.01)
    assert_solid(result, 0.01 * area(*sheet), rel=0.02)
    kept = result.vertices[result.triangles[result.source >= 0]]
    assert np.array_equal(kept, np.float32(sheet[0])[sheet[1]])
    assert (result.report.sheets, result.report.thickness, result.report.caps) == (1, 0.01, 0)


def test_a_turned_double_sided_quad_does_not_vanish():
    flat = tumbled(
        tetrahedron((0, 0, 0), (3, 0, 0), (3, 2, 0), (0, 2, 0)), np.random.default_rng(3)
    )
    result = repair(
        *joined(flat, moved(tumbled(box(), np.random.default_rng(1)), flat[0].mean(axis=0)))
    )
    assert_solid(result)
    assert oracle.distance(flat[0], result.vertices, result.triangles).max() < 1e-5


def test_a_decal_on_a_face_stays_on_top_and_a_buried_one_goes():
    decal = moved(grid(1, 1), (1, 1, 4))
    result = repair(*joined(box(0, 4), decal, moved(decal, (0, 0, -2))))
    assert_solid(result, 64, 96)
    assert set(result.source) == set(range(14))


def test_loose_vertices_go_and_are_counted():
    points, triangles = box()
    result = repair(np.vstack([[1e9, 0, 0], points]), triangles + 1)
    assert np.array_equal(result.vertices, points)
    assert result.report.loose_vertices == 1


@pytest.mark.parametrize("seed", range(8))
def test_damage_is_mended(seed):
    rng = np.random.default_rng(seed)
    whole = joined(torus(32, 16), moved(sphere(24, 0.5), (1, 0, 0)))
    result = repair(*families.damaged(whole, rng, share=0.08, jitter=1e-6 * (seed % 2)))
    assert_solid(result, oracle.exact_union_volume(whole), rel=0.01)


@pytest.mark.parametrize("lean", [0, 1e-9])
def test_doubles_far_from_the_origin_get_what_they_would_near_it(lean):
    survey = np.array([500000.123, 5000000.1, 100.7])
    leaves = joined(grid(), grid(3, 3, lambda x, y: lean * (x - 0.4)))
    near, far = (repair(leaves[0] + x, leaves[1], precision="float64") for x in (0, survey))
    assert far.report.volume == pytest.approx(near.report.volume, rel=1e-3)
    assert check(far.vertices, far.triangles, precision="float64").valid
