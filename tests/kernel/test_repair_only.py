"""Repairing some places, and leaving all else as it is."""

from collections import Counter

import numpy as np
import oracle
import pytest
import shapes

from exact_repair.kernel import MeshError, check, repair


def centres(mesh):
    return mesh[0][mesh[1]].mean(axis=1)


def near(mesh, point, reach):
    return np.linalg.norm(centres(mesh) - point, axis=1) < reach


def corner_bytes(vertices, triangles):
    return Counter(row.tobytes() for row in np.float32(vertices)[triangles])


def assert_only_changed_within(mesh, result, allowed):
    """Each other triangle is there with the same corners in the same order, and with no new defect."""
    after = result.vertices, result.triangles
    assert not corner_bytes(mesh[0], mesh[1][~allowed]) - corner_bytes(*after)
    assert allowed[result.donor[result.source < 0]].all()
    assert_no_new_defect(mesh, result)


def assert_no_new_defect(mesh, result):
    before, after = check(*mesh), check(result.vertices, result.triangles)
    assert (result.report.before, result.report.after) == (before.counts, after.counts)
    for kind in before.defects.keys() - {"shell"}:
        assert set(result.source[after.defects[kind]]) <= set(before.defects[kind]), kind


def hole(mesh, at):
    return mesh[0], mesh[1][~near(mesh, at, 0.15)]


def flip(mesh, at):
    return shapes.flipped(mesh, near(mesh, at, 0.15))


def double(mesh, at):
    return mesh[0], np.vstack([mesh[1], mesh[1][near(mesh, at, 0.12)]])


def unweld(mesh, at):
    chosen = near(mesh, at, 0.15)
    return shapes.joined((mesh[0], mesh[1][~chosen]), shapes.soup((mesh[0], mesh[1][chosen])))


def crack(mesh, at):
    chosen = near(mesh, at, 0.15)
    patch = shapes.soup((mesh[0] + 2e-4, mesh[1][chosen]))
    return shapes.joined((mesh[0], mesh[1][~chosen]), shapes.welded(patch))


def flat_face(mesh, at):
    a, b, _ = mesh[1][near(mesh, at, 0.15)][0]
    return mesh[0], np.vstack([mesh[1], [a, b, b]])


def peg(mesh, at):
    return shapes.joined(
        mesh, shapes.moved(shapes.turned(shapes.box(-1, 1), (1, 2, 3), 1), at, 0.07)
    )


def fin(mesh, at):
    a, b, _ = mesh[1][near(mesh, at, 0.15)][0]
    return np.vstack([mesh[0], 1.2 * at]), np.vstack([mesh[1], [a, b, len(mesh[0])]])


def buried(mesh, at):
    return shapes.joined(mesh, shapes.moved(shapes.box(-0.03, 0.03), 0.85 * at))


FLAWS = hole, flip, double, unweld, crack, flat_face, peg, fin
PLACES = np.array([(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)], float)


def flawed_ball(rng, flaws=FLAWS):
    mesh, kinds = shapes.tumbled(shapes.ball(4), rng), rng.choice(flaws, len(PLACES))
    for flaw, at in zip(kinds, PLACES, strict=True):
        mesh = flaw(mesh, at)
    return np.float32(mesh[0]).astype(float), mesh[1][rng.permutation(len(mesh[1]))]


@pytest.mark.parametrize("seed", range(12))
def test_a_selection_is_repaired_and_all_else_stays_bit_for_bit(seed):
    rng = np.random.default_rng(seed)
    mesh = flawed_ball(rng)
    for at in PLACES[rng.permutation(6)[:3]]:
        result = repair(*mesh, only=near(mesh, at, 0.3))
        assert_only_changed_within(mesh, result, near(mesh, at, 0.45))
        after = result.vertices, result.triangles
        left = np.concatenate(list(check(*after).defects.values()))
        assert not near(after, at, 0.45)[left].any()
        assert all(near(after, other, 0.45)[left].any() for other in PLACES if (other != at).any())


@pytest.mark.parametrize("seed", range(10))
def test_place_after_place_ends_in_a_valid_solid(seed):
    rng = np.random.default_rng(seed)
    mesh = flawed_ball(rng, (*FLAWS, buried))
    for _ in range(len(PLACES)):
        left = np.concatenate(list(check(*mesh).defects.values()))
        if len(left):
            result = repair(*mesh, only=np.arange(len(mesh[1])) == rng.choice(left))
            assert_no_new_defect(mesh, result)
            mesh = result.vertices, result.triangles
    assert oracle.faults(*mesh) == []
    assert shapes.volume(*mesh) == pytest.approx(shapes.volume(*shapes.ball(4)), rel=0.01)


def test_one_end_of_a_tube_is_capped_though_its_faces_have_corners_at_both():
    tube = shapes.without_where(shapes.cylinder(8, 1, 0, 5), lambda x, y, z: z % 5 == 0)
    result = repair(*tube, only=np.arange(16) == centres(tube)[:, 2].argmax())
    assert (result.report.caps, result.report.after["open"]) == (1, 8)
    assert (result.vertices[result.triangles[result.source < 0], 2] == 5).all()


def test_a_hole_in_a_sheet_is_plugged_and_the_sheet_stays_one():
    sheet = shapes.grid(9, 9)
    sheet = sheet[0], sheet[1][~near(sheet, (0.5, 0.5, 0), 0.05)]
    result = repair(*sheet, only=near(sheet, (0.5, 0.5, 0), 0.2))
    assert (result.report.caps, result.report.sheets) == (1, 0)
    assert shapes.area(result.vertices, result.triangles) == pytest.approx(1)


def test_the_border_of_one_sheet_gives_that_one_a_thickness():
    pair = shapes.joined(shapes.grid(), shapes.moved(shapes.grid(), (3, 0, 0)))
    result = repair(*pair, only=centres(pair)[:, 0] > 3.9, thickness=0.1)
    assert (result.report.sheets, result.report.thickness) == (1, 0.1)
    assert_only_changed_within(pair, result, centres(pair)[:, 0] > 2)


def test_a_missing_band_is_bridged_from_either_rim():
    ball = shapes.without_where(shapes.sphere(32), lambda x, y, z: (z > 0) & (z < 0.19))
    result = repair(*ball, only=centres(ball)[:, 2] > 0)
    assert (result.report.bridges, any(result.report.after.values())) == (1, False)


def test_a_selection_with_no_defect_changes_nothing_and_loose_vertices_stay():
    points, faces = hole(shapes.ball(4), PLACES[0])
    mesh = np.float32(points), faces
    result = repair(*mesh, only=near(mesh, PLACES[1], 0.5))
    assert np.array_equal(result.vertices, mesh[0])
    assert np.array_equal(result.triangles, faces)
    assert (result.report.rounds, result.report.after) == (0, result.report.before)


def test_closing_a_part_shows_that_another_is_buried_and_keeps_it():
    mesh = buried(hole(shapes.ball(4), PLACES[0]), PLACES[1])
    result = repair(*mesh, only=near(mesh, PLACES[0], 0.3))
    assert {kind: n for kind, n in result.report.after.items() if n} == {"shell": 12}


def test_a_surface_is_cut_at_one_crossing_only():
    crossed = shapes.joined(
        shapes.grid(3, 3),
        shapes.moved(shapes.turned(shapes.grid(3, 3), (1, 0, 0), 1), (0.1, 0.2, -0.4)),
    )
    pair = shapes.joined(crossed, shapes.moved(crossed, (5, 0, 0)))
    result = repair(*pair, goal="surface", only=centres(pair)[:, 0] > 3)
    assert 2 * result.report.after["intersection"] == result.report.before["intersection"]
    assert not corner_bytes(*crossed) - corner_bytes(result.vertices, result.triangles)


def test_only_the_selected_cavity_and_crumb_go():
    hollows = [shapes.inside_out(shapes.box(x, x + 1)) for x in (1, 3)]
    mesh = shapes.joined(shapes.box(0, 5), *hollows, shapes.box(6, 6.5), shapes.box(7, 7.5))
    only = np.isin(np.arange(60), (12, 36))
    assert repair(*mesh, only=only, remove_cavities=True).report.cavities == 1
    report = repair(*mesh, only=only, remove_cavities=True, min_part_size=1).report
    assert (report.small_parts, report.volume) == (1, pytest.approx(124.125))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"only": [True]}, "shape"),
        ({"only": np.arange(12)}, "must be a mask"),
        ({"only": np.ones(12, bool), "grid": 0.1}, "moves every vertex"),
        ({"keep_open": np.ones(12, bool)}, "shape"),
        ({"treat_as": ["sheet"] * 11}, "for each triangle"),
        ({"treat_as": ["foil"] * 12}, "for each triangle"),
        ({"treat_as": None}, "treat_as must be"),
        ({"min_part_size": -1}, "min_part_size must be"),
        ({"min_part_size": 2}, "largest part measures 1.73"),
    ],
)
def test_options_that_make_no_sense_are_named(options, cause):
    with pytest.raises(MeshError, match=cause):
        repair(*shapes.box(), **options)
