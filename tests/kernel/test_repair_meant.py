"""A repair gives the object that was meant, and not merely a valid one."""

import damage
import numpy as np
import oracle
import pytest
from oracle import assert_solid, bodies_and_handles
from shapes import (
    area,
    ball,
    box,
    cylinder,
    fine_box,
    grid,
    inside_out,
    joined,
    lathe,
    moved,
    pebble,
    pipe,
    torus,
    tumbled,
    turned,
    volume,
    welded,
    without,
    without_where,
)

from exact_repair.kernel import ROLES, MeshError, repair

SOLIDS = {
    "pebble": pebble,
    "ring": lambda rng: tumbled(torus(64, 24, 1, 0.4), rng),
    "block": lambda rng: tumbled(fine_box(4, 0, (3, 2, 1)), rng),
}


def mesh_of(result):
    return result.vertices, result.triangles


def with_role(result, role):
    return result.vertices[result.triangles[result.role == ROLES.index(role)]].astype(float)


def is_solid_at(result, *points):
    return oracle.winding(*mesh_of(result), points).tolist()


def turned_profile(*profile, sides=32):
    points, triangles = welded(lathe(profile, sides, closed=False))
    return points, triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]


def arc(radius, start, stop, points=17):
    angle = np.radians(np.linspace(start, stop, points))
    return np.round(radius * np.stack([np.sin(angle), -np.cos(angle)], axis=1), 12)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("kind", damage.KINDS)
@pytest.mark.parametrize("name", SOLIDS)
def test_a_damaged_solid_comes_back(name, kind, seed):
    rng = np.random.default_rng(seed)
    whole = SOLIDS[name](rng)
    broken = kind(whole, rng)
    result = repair(*broken)
    assert_solid(result, volume(*whole), area(*whole), rel=0.015)
    assert bodies_and_handles(*mesh_of(result)) == bodies_and_handles(*whole)
    assert (result.role == ROLES.index("back")).sum() == result.report.rebuilt_triangles == 0
    if kind in (damage.holes, damage.band):
        kept = result.source >= 0
        was = np.float32(broken[0])[broken[1][result.source[kept]]]
        same = (result.vertices[result.triangles[kept]] == was).all(axis=(1, 2))
        assert same.sum() >= 0.99 * len(broken[1])


def test_scans_that_overlap_leave_one_layer_and_the_report_says_so():
    rng = np.random.default_rng(0)
    broken = damage.scans(ball(), rng)
    assert repair(*broken).report.trimmed_area == pytest.approx(
        area(*broken) - area(*ball()), rel=0.05
    )


def test_a_heap_of_leaves_is_not_rebuilt():
    rng = np.random.default_rng(0)
    points = (rng.random((150, 1, 3)) + rng.normal(0, 0.06, (150, 3, 3))).reshape(-1, 3)
    result = repair(points, np.arange(450).reshape(-1, 3))
    assert result.report.rebuilt_triangles == 0
    assert oracle.distance(points, *mesh_of(result)).max() < 5e-3


def test_a_limb_that_has_lost_a_length_is_joined_again():
    whole = turned_profile((0, 0), *((1, z) for z in range(13)), (0, 12), sides=16)
    result = repair(*without_where(whole, lambda x, y, z: (z > 3) & (z < 9)))
    assert_solid(result, volume(*whole), rel=0.03)
    assert (result.report.caps, result.report.bridges) == (1, 1)
    assert set(result.role) == {ROLES.index("kept"), ROLES.index("bridge")}


@pytest.mark.parametrize(("inner", "outer"), [(0.65, 1.1), (0.8, 1.2), (0.9, 1.35)])
def test_a_ring_that_was_scanned_from_above_keeps_its_hole(inner, outer):
    whole = torus(96, 48, 1, 0.4)
    seen = without_where(
        whole, lambda x, y, z: (z < 0) & (np.hypot(x, y) > inner) & (np.hypot(x, y) < outer)
    )
    result = repair(*seen)
    assert_solid(result, volume(*whole), rel=0.08)
    assert bodies_and_handles(*mesh_of(result)) == (1, 1)


def test_walls_and_a_roof_that_barely_meet_are_one_house():
    points, triangles = box(0, (4, 3, 2))
    sides = [
        (points[triangles[k : k + 2]].reshape(-1, 3), np.arange(6).reshape(2, 3))
        for k in (0, 2, 4, 6, 10)
    ]
    shrunk = [(0.98 * p + 0.02 * p.mean(axis=0), t) for p, t in sides]
    result = repair(*joined(*shrunk))
    assert_solid(result, 24, rel=0.03)
    assert bodies_and_handles(*mesh_of(result)) == (1, 0)


def test_a_lining_that_is_missing_leaves_the_bore_open():
    whole = pipe(16, 0.5, 2, 0.8)
    result = repair(*without_where(whole, lambda x, y, z: np.hypot(x, y) < 0.6))
    assert_solid(result, volume(*whole))


def test_holes_in_both_sides_of_a_thin_plate_make_no_tunnel():
    whole = fine_box(4, (-1, -1, 0), (1, 1, 0.02))
    result = repair(*without_where(whole, lambda x, y, z: np.hypot(x - 10 * z, y) < 0.4 + 3 * z))
    assert_solid(result, volume(*whole))


def test_a_buried_open_piece_gets_no_caps():
    washer, band = pipe(32, 1, 2, 2), lathe([(1.5, 0.1), (1.5, 1.9)], 20, closed=False)
    result = repair(*joined(washer, band))
    assert_solid(result, volume(*washer))
    assert (result.report.caps, result.source.min()) == (0, 0)


def test_open_parts_side_by_side_each_get_their_own_floor():
    tub = without_where(box(), lambda x, y, z: z == 0)
    result = repair(*joined(tub, moved(tub, (1.02, 0, 0))))
    assert_solid(result, 2, 12)
    assert (result.report.caps, result.report.bridges) == (2, 0)


def test_a_hinge_that_is_printed_in_place_stays_loose():
    pin, knuckle = cylinder(24, 0.495, -1, 3), pipe(24, 0.5, 1, 2)
    result = repair(*joined(without(pin, [3]), without(knuckle, [5, 40])))
    assert_solid(result, volume(*pin) + volume(*knuckle))
    assert bodies_and_handles(*mesh_of(result)) == (2, 1)


def test_a_cap_in_a_ball_is_round_and_as_fine_as_its_neighbours():
    whole = ball()
    result = repair(*without_where(whole, lambda x, y, z: 0.6 * x + 0.8 * z > 0.8))
    cap = with_role(result, "cap")
    assert abs(np.linalg.norm(cap, axis=2) - 1).max() < 0.025
    sides, usual = (np.linalg.norm(np.diff(x, axis=1), axis=2) for x in (cap, whole[0][whole[1]]))
    assert 0.7 < np.median(sides) / np.median(usual) < 1.4
    assert sides.max() < 2.5 * np.median(usual)


@pytest.mark.parametrize(
    "place", [(0.1, 0, 1), (1, 0.1, 1), (1, 1, 1)], ids=["face", "edge", "corner"]
)
def test_a_torn_hole_in_a_block_gets_its_face_edge_or_corner_back(place):
    whole = fine_box()
    result = repair(
        *without_where(whole, lambda *at: np.linalg.norm(np.transpose(at) - place, axis=1) < 0.6)
    )
    assert_solid(result, 8, 24, rel=1e-5)
    assert np.linalg.norm(np.diff(with_role(result, "cap"), axis=1), axis=2).max() < 0.4


def test_a_dome_gets_a_flat_floor():
    dome = turned_profile(*arc(1, 90, 180))
    assert not with_role(repair(*dome), "cap")[..., 2].any()


def test_a_helmet_stays_a_sheet_and_loses_its_small_holes():
    points, triangles = without(turned_profile(*arc(1, 80, 180)), [200, 400])
    points[:, 2] += 0.3 * (points[:, 0] ** 2 - points[:, 1] ** 2)
    result = repair(points, triangles, thickness=0.01)
    assert_solid(result, 0.01 * area(points, triangles), rel=0.03)
    assert bodies_and_handles(*mesh_of(result)) == (1, 0)
    assert (result.report.sheets, result.report.caps) == (1, 2)


def test_a_pan_whose_faces_are_given_both_ways_gets_no_lid():
    pan = turned_profile((0, 0), (2, 0), (2, 0.6))
    assert is_solid_at(repair(*pan), (0, 0, 0.3)) == [1]
    assert is_solid_at(repair(*joined(pan, inside_out(pan))), (0, 0, 0.3)) == [0]


def test_a_statue_on_a_sheet_of_ground_is_solid():
    ground = grid(30, 30, lambda x, y: 0.4 * (np.maximum(abs(x - 0.5), abs(y - 0.5)) < 0.11))
    assert is_solid_at(repair(*ground), (0.5, 0.5, 0.2), (0.1, 0.1, -0.05)) == [1, 0]


def test_the_guess_can_be_overruled_either_way():
    vase = turned_profile((0, 0), (2, 0), (3, 2), (1.5, 7), (2, 9))
    assert is_solid_at(repair(*vase), (0, 0, 4)) == [1]
    assert_solid(repair(*vase, treat_as="sheet", thickness=0.05), 0.05 * area(*vase), rel=0.05)
    ring = lathe([(1, 0), (1, 0.2)], closed=False)
    assert repair(*ring).report.sheets == 1
    assert_solid(repair(*ring, treat_as="solid"), volume(*cylinder(16, 1, 0, 0.2)))
    with pytest.raises(MeshError, match="treat_as"):
        repair(*vase, treat_as="wall")


@pytest.mark.parametrize("level", [0.5, 1.4, 2.5])
def test_a_surface_that_its_box_has_clipped_is_closed_along_it(level):
    """Below a slanted plane through the unit cube, and a speck in each far corner to show the box."""
    cube = repair(*joined(box(), inside_out(_half_space(level))), trust_normals=True)
    slope = without_where(mesh_of(cube), lambda x, y, z: abs(x + y + z - level) > 1e-5)
    frame = [
        without_where(_corner(k), lambda x, y, z: np.isin([x, y, z], (0, 1)).any(axis=0))
        for k in (0, 1)
    ]
    result = repair(*joined(slope, *frame), treat_as="solid")
    assert_solid(result, cube.report.volume, rel=1e-4)


def _half_space(level):
    points = level / 3 + 20 * np.array([(2, -1, -1), (-1, 2, -1), (-1, -1, 2), (1, 1, 1)])
    return points, np.array([(0, 2, 1), (0, 1, 3), (1, 2, 3), (0, 3, 2)])


def _corner(far):
    """A notch in the solid at the origin, or a speck of solid opposite."""
    points = abs(far - 2.0**-8 * np.eye(3))
    return points, np.array([(0, 2, 1)])


def test_a_hollow_model_stays_hollow_though_its_inner_wall_pokes_through():
    points, triangles = box(1, 19)
    points[7] = 20.6
    result = repair(*joined(box(0, 20), inside_out((points, triangles))))
    assert_solid(result, 20**3 - volume(points, triangles), rel=0.02)


def test_an_inside_out_stud_is_no_cavity():
    stud = inside_out(box((9, 9, 18), (11, 11, 20.4)))
    assert_solid(repair(*joined(box(0, 20), stud)), 20**3 + 1.6)


@pytest.mark.parametrize(("mouth", "filled"), [(0.4, True), (12, False)], ids=["pinhole", "bottle"])
def test_remove_cavities_fills_behind_a_pinhole_but_not_a_bottle(mouth, filled):
    shell = turned_profile(*arc(1, 0, 180 - mouth), *arc(0.95, 180 - mouth, 0))
    result = repair(*shell, remove_cavities=True)
    assert_solid(
        result, volume(*turned_profile(*arc(1, 0, 180))) if filled else volume(*shell), rel=1e-3
    )
    assert result.report.cavities == filled


def test_remove_cavities_fills_under_a_lid_that_is_ajar():
    tub = turned_profile((0, 0), (2, 0), (2, 2), (1.8, 2), (1.8, 0.2), (0, 0.2))
    result = repair(*joined(tub, cylinder(32, 2, 2.01, 2.2)), remove_cavities=True)
    assert_solid(result, volume(*cylinder(32, 2, 0, 2.2)), rel=0.01)


def test_a_twisted_bar_stays_in_one_piece():
    """Its two halves are each other's inside out, and meet in a line."""
    points, triangles = box(0, (1, 1, 4))
    points[1::2, 0] = 1 - points[1::2, 0]
    result = repair(*turned((points, triangles), (1, 2, 3), 0.3))
    assert_solid(result)
    assert bodies_and_handles(*mesh_of(result))[0] == 1
