import families
import numpy as np
import oracle
import pytest
from oracle import assert_solid
from shapes import (
    area,
    box,
    cylinder,
    grid,
    inside_out,
    joined,
    moved,
    pipe,
    sphere,
    tetrahedron,
    torus,
    tumbled,
    volume,
    without,
)

from exact_repair.kernel import MeshError, boolean, check, cut, repair

OPERATIONS = ("union", "intersection", "difference")
NOTHING = np.zeros((0, 3)), np.zeros((0, 3), int)


def mesh_of(result):
    return result.vertices, result.triangles


def assert_volume(result, expected, rel=1e-6):
    if expected:
        assert_solid(result, expected, rel=rel)
    else:
        assert result.vertices.shape == result.triangles.shape == (0, 3)
        assert (len(result.source), result.report.volume) == (0, 0)


@pytest.mark.parametrize(
    ("meshes", "volumes"),
    [
        ([box(0, 2), box(1, 3)], (15, 1, 7)),
        ([box(0, 2), box((1, 0, 0), (3, 2, 2))], (12, 4, 4)),
        ([box(), box((1, 0, 0), (2, 1, 1))], (2, 0, 1)),
        ([box(), box((1, 1, 0), (2, 2, 1))], (2, 0, 1)),
        ([box(), box()], (1, 1, 0)),
        ([box(), box(2, 3)], (2, 0, 1)),
        ([box(0, 3), box(1, 2)], (27, 1, 26)),
        ([box(1, 2), box(0, 3)], (27, 1, 0)),
        ([box(0, 4), box(2, 6), box(3, 5)], (120, 1, 56)),
        ([box()], (1, 1, 1)),
        ([box(), NOTHING], (1, 0, 1)),
        ([NOTHING, box()], (1, 0, 0)),
        ([NOTHING, NOTHING], (0, 0, 0)),
        ([without(box(0, 2), [3]), inside_out(joined(box(1, 3), box(1, 3)))], (15, 1, 7)),
    ],
    ids=[
        "crossing",
        "flush",
        "face to face",
        "on an edge",
        "identical",
        "apart",
        "inside",
        "around",
        "three",
        "one",
        "empty",
        "empty first",
        "all empty",
        "broken",
    ],
)
def test_known_volumes(meshes, volumes):
    for operation, expected in zip(OPERATIONS, volumes, strict=True):
        assert_volume(boolean(meshes, operation), expected)


def test_the_report_names_the_operands_that_were_repaired():
    assert boolean([box(), without(box(2, 3), [0])], "union").report.repaired == (1,)


@pytest.mark.parametrize("merge", [False, True])
def test_each_face_knows_its_operand_and_source(merge):
    meshes = [
        box(-1, 1),
        moved(sphere(10), 0.7),
        tumbled(cylinder(9, 0.4, -2, 2), np.random.default_rng(0)),
    ]
    result = boolean(meshes, "difference", merge_flat=merge)
    assert set(result.operand) == {0, 1, 2}
    for corners, operand, source in zip(
        result.vertices[result.triangles], result.operand, result.source, strict=True
    ):
        points, triangles = meshes[operand]
        assert (
            oracle.distance(
                [corners.mean(axis=0)] if merge else corners, points, triangles[[source]]
            ).max()
            < 2e-6
        )


def test_needless_cuts_are_merged_again():
    assert len(boolean([box(), box((0.5, 0, 0), (2, 1, 1))], "intersection").triangles) == 12
    rng = np.random.default_rng(0)
    meshes = [
        tumbled(mesh, np.random.default_rng(1))
        for mesh in (box(-1, 1), moved(cylinder(12, 0.5, -2, 2), rng.random(3) / 5))
    ]
    assert len(boolean(meshes, "difference").vertices) == 8 + 24
    assert len(boolean(meshes, "difference", merge_flat=False).vertices) > 8 + 24


@pytest.mark.parametrize("seed", range(12))
def test_volumes_add_up(seed):
    rng = np.random.default_rng(seed)
    family = [families.lattice_boxes, families.crumpled_ball, families.tilted_lattice_boxes][
        seed % 3
    ]
    pair = [mesh_of(repair(*family(rng))) for _ in range(2)]
    results = [boolean(pair, operation) for operation in OPERATIONS]
    assert all(oracle.faults(*mesh_of(result)) == [] for result in results if len(result.triangles))
    union, common, rest = (result.report.volume for result in results)
    assert union + common == pytest.approx(volume(*pair[0]) + volume(*pair[1]), rel=1e-5)
    assert rest + common == pytest.approx(volume(*pair[0]), rel=1e-5)


def test_a_chain_stays_valid_and_lean():
    rng, mesh = np.random.default_rng(0), box(-1, 1)
    for step in range(40):
        result = boolean([mesh, families.tool(rng)], OPERATIONS[2 * (step % 2)])
        mesh = mesh_of(result)
        assert oracle.faults(*mesh) == []
    assert len(mesh[1]) < 2500


@pytest.mark.parametrize("spacing", [1e-5, 0.003, 0.05, 0.25])
@pytest.mark.parametrize("seed", range(3))
def test_every_coordinate_is_on_the_grid(spacing, seed):
    rng = np.random.default_rng(seed)
    meshes = [tumbled(torus(), rng), tumbled(box(-0.7, 0.7), rng)]
    for result in (boolean(meshes, "union", spacing), repair(*joined(*meshes), grid=spacing)):
        assert_solid(result, boolean(meshes, "union").report.volume, rel=1e-5 + spacing)
        assert np.array_equal(
            result.vertices, np.float32(np.rint(result.vertices.astype(float) / spacing) * spacing)
        )
        assert repair(*mesh_of(result), grid=spacing).report.rounds == 0


def test_a_plate_thinner_than_the_grid_vanishes_and_is_counted():
    meshes = [box(0, 4), box((3, 1, 2.1), (8, 3, 2.3))]
    assert boolean(meshes, "union", 0.1).report.degenerate_faces == 0
    result = boolean(meshes, "union", grid=1)
    assert_solid(result, 64, 96)
    assert result.report.degenerate_faces > 0
    assert result.report.overlapping_pairs > 0
    assert_volume(boolean(meshes, "union", grid=100), 0)


def test_a_part_that_the_grid_turns_inside_out_is_a_contradictory_shell():
    crumb = tetrahedron((6, 0, 0.51), (14, 0, 1.51), (6, 8, 0.51), (9, 1, 1.2))
    result = boolean([box(0, 4), crumb], "union", grid=1)
    assert_solid(result, 64)
    assert result.report.contradictory_shells == 1


def test_a_surface_goes_on_the_grid_too():
    result = repair(*grid(7, 7, lambda x, y: x * y), goal="surface", grid=0.25)
    assert oracle.surface_faults(*mesh_of(result)) == []
    assert not (result.vertices % 0.25).any()


def test_float64_keeps_what_float32_cannot():
    meshes = [box(), box(1e-10, 1 - 1e-10)]
    result = boolean(meshes, "difference", precision="float64")
    assert result.vertices.dtype == np.float64
    assert result.report.volume == pytest.approx(6e-10, rel=1e-4)
    assert check(*mesh_of(result), precision="float64").valid
    assert not check(*mesh_of(result)).valid


@pytest.mark.parametrize(
    "family", [families.tilted_brickwork, families.blades_through_a_line, families.pegs_in_a_ring]
)
def test_float64_settles(family):
    mesh = family(np.random.default_rng(0))
    result = repair(*mesh, precision="float64")
    assert not oracle.meeting_pairs(*mesh_of(result))
    assert check(*mesh_of(result), precision="float64").valid
    assert result.report.movement < 1e-10


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: boolean([box()], "xor"), "operation"),
        (lambda: boolean([], "union"), "empty"),
        (lambda: boolean(box(), "union"), "Mesh 0 must be a pair"),
        (lambda: boolean([box(), (box()[0], box()[1] + 1)], "union"), "Mesh 1: Triangle"),
        (lambda: boolean([box()], "union", 0), "grid"),
        (lambda: boolean([box()], "union", precision="half"), "precision"),
        (lambda: cut(*box(), (0, 0, 0), (0, 0, 0)), "normal must not be zero"),
        (lambda: cut(*box(), (0, np.nan, 0), (0, 0, 1)), "point must be three finite"),
    ],
)
def test_bad_calls_are_named(call, cause):
    with pytest.raises(MeshError, match=cause):
        call()


@pytest.mark.parametrize(
    ("point", "normal", "front", "section", "corners"),
    [
        ((0, 0, 0.5), (0, 0, 1), 6, 4, [4]),
        ((0, 0, 0), (1, -1, 0), 4, 4 * 2**0.5, [4]),
        ((2, 0, 0), (-3, -3, -3), 4 / 3, 2 * 3**0.5, [3]),
        ((1, 1, 1), (1e-20, 1e-20, 1e-20), 4, 3 * 3**0.5, [6]),
        ((0, 0, 2), (0, 0, -1), 8, 0, []),
        ((2, 2, 2), (1, 1, 1), 0, 0, []),
        ((0, 0, 1e30), (0, 0.1, 1), 0, 0, []),
        ((1e9, 0, 0.5), (0, 0, 1), 6, 4, [4]),
    ],
    ids=[
        "level",
        "through edges",
        "through corners",
        "hexagon",
        "in a face",
        "at a corner",
        "misses",
        "from afar",
    ],
)
def test_cutting_a_cube(point, normal, front, section, corners):
    for half, expected in zip(cut(*box(0, 2), point, normal), (front, 8 - front), strict=True):
        assert_volume(half, expected)
        assert half.section_area == pytest.approx(section)
        assert [len(loop) for loop in half.outline] == corners
        assert np.array_equal(half.cap, half.source < 0)


def test_a_section_with_a_hole_and_an_island():
    mesh = joined(pipe(), cylinder(16, 0.2, 0, 2))
    above, below = cut(*mesh, (0, 0, 0.5), (0, 0, 1))
    assert_solid(below, volume(*mesh) / 4)
    assert area(below.vertices, below.triangles[below.cap]) == pytest.approx(volume(*mesh) / 2)
    turning = [
        np.cross(loop, np.roll(loop, -1, axis=0)).sum(axis=0)[2] / 2 for loop in below.outline
    ]
    assert sorted(np.sign(turning)) == [-1, 1, 1]
    assert sum(turning) == pytest.approx(above.section_area)


def test_a_step_that_lies_in_the_plane_is_no_part_of_the_section():
    above, below = cut(*joined(box(0, (4, 4, 1)), box((1, 1, 0), (2, 2, 3))), (0, 0, 1), (0, 0, 1))
    assert_solid(above, 2)
    assert_solid(below, 16)
    assert (above.section_area, below.section_area, below.report.repaired) == (1, 1, (0,))


@pytest.mark.parametrize("seed", range(8))
def test_the_halves_add_up(seed):
    rng = np.random.default_rng(seed)
    points, triangles = np.float32(torus()[0]).astype(float), torus()[1]
    a, b, c = points[triangles[seed] if seed % 2 else rng.choice(len(points), 3, replace=False)]
    normal = np.cross(b - a, c - a)
    halves = cut(points, triangles, a, normal)
    for half, way in zip(halves, (1, -1), strict=True):
        if len(half.triangles):
            assert_solid(half)
            assert (way * (half.vertices - a) @ normal).min() > -1e-5
    assert sum(half.report.volume for half in halves) == pytest.approx(
        volume(points, triangles), rel=1e-5
    )
