"""Thin walls, a minimum wall, hollows with drains, and bases."""

import numpy as np
import oracle
import pytest
import shapes
from oracle import assert_solid

from exact_repair.kernel import MeshError, boolean, hollow, repair, thin_walls
from exact_repair.kernel._mesh.topology import Edges, shells


def mesh_of(result):
    return result.vertices, result.triangles


def centres(mesh):
    return mesh[0][mesh[1]].mean(axis=1)


def scattered(vertices, triangles, count=5000):
    rng, corners = np.random.default_rng(0), vertices[triangles].astype(float)
    area = np.linalg.norm(np.cross(*(corners[:, 1:] - corners[:, :1]).transpose(1, 0, 2)), axis=1)
    chosen = rng.choice(len(area), count, p=area / area.sum())
    return np.einsum("ij,ijk->ik", rng.dirichlet([1, 1, 1], count), corners[chosen])


def cut_away(mesh, tool):
    return mesh_of(boolean([mesh, tool], "difference"))


def wedge(degrees):
    half = 10 * np.tan(np.radians(degrees / 2))
    return shapes.prism([(0, 0), (10, -half), (10, half)], 0, 6)


def cone(degrees, sides=32):
    points, faces = shapes.welded(
        shapes.lathe([(0, 0), (8 * np.tan(np.radians(degrees / 2)), 0), (0, 8)], sides)
    )
    return points, faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]


BLOCK = shapes.box(0, 10)
RIBBED = mesh_of(boolean([BLOCK, shapes.box((4, 0, 10), (4.1, 10, 10.15))], "union"))
THICK = {
    "box": BLOCK,
    "tetrahedron": shapes.moved(shapes.tetrahedron(), 0, 12),
    "wedge of 30": wedge(30),
    "wedge of 22": wedge(22),
    "cone": cone(40),
    "ball": shapes.moved(shapes.ball(3), 0, 3),
    "low rib": RIBBED,
    "plate that is just thick enough": shapes.box(0, (10, 10, 0.5)),
}


@pytest.mark.parametrize("thickness", [0.5, 0.02])
@pytest.mark.parametrize("name", THICK)
def test_the_edges_of_a_thick_part_are_no_thin_walls(name, thickness):
    mesh = shapes.tumbled(THICK[name], np.random.default_rng(1))
    assert thin_walls(*mesh, thickness).tolist() == []


def test_a_thin_plate_has_both_its_sides_found_and_not_its_rim():
    plate = shapes.box(0, (10, 10, 0.1))
    assert (
        thin_walls(*plate, 0.11).tolist()
        == np.flatnonzero(centres(plate)[:, 2] % 0.1 < 1e-9).tolist()
    )


THIN_AT = {  # each with the point at which it is thin
    "pocket": (cut_away(BLOCK, shapes.box((2.5, 6, -1), (3.5, 7, 9.9))), (3, 6.5, 9.95)),
    "bubble": (
        shapes.joined(BLOCK, shapes.inside_out(shapes.box((3, 6, 9.7), (3.2, 6.2, 9.9)))),
        (3.1, 6.1, 9.95),
    ),
    "pit": (cut_away(BLOCK, shapes.moved(cone(60, 16), (3, 6, -0.5), 1.3)), (3, 6, 9.95)),
    "groove": (cut_away(BLOCK, shapes.ridge([(-1, -1), (9, -1), (4, 9.9)], -1, 11)), (4, 5, 9.95)),
    "fin": (
        mesh_of(boolean([BLOCK, shapes.box((4, 4, 10), (4.1, 6, 11))], "union")),
        (4.05, 5, 10.9),
    ),
    "pin": (
        mesh_of(boolean([BLOCK, shapes.moved(shapes.cylinder(3, 0.2, 9, 13), (5, 5, 0))], "union")),
        (5, 5, 12),
    ),
    "waist": (
        mesh_of(
            boolean(
                [cone(90), shapes.moved(shapes.turned(cone(90), (1, 0, 0), np.pi), (0, 0, 15.8))],
                "union",
            )
        ),
        (0, 0, 7.9),
    ),
    "blade": (wedge(8), (1, 0, 3)),
}


@pytest.mark.parametrize("name", THIN_AT)
def test_a_thin_place_is_found_and_only_there_material_is_added(name):
    mesh, place = THIN_AT[name]
    found = thin_walls(*mesh, 0.5)
    assert oracle.distance([place], mesh[0], mesh[1][found]) < 0.15
    result = repair(*mesh, min_wall=0.5)
    assert_solid(result)
    assert (thin_walls(*mesh_of(result), 0.45).tolist(), result.report.thin_area) == ([], 0)
    assert result.report.volume > shapes.volume(*mesh)
    added = (
        scattered(result.vertices, result.triangles[result.source < 0])
        if (result.source < 0).any()
        else [place]
    )
    assert oracle.distance(added, mesh[0], mesh[1][found]).max() < 1
    far = oracle.distance(scattered(*mesh), *mesh_of(result)) > 1e-5
    assert (oracle.distance(scattered(*mesh)[far], mesh[0], mesh[1][found]) < 1).all()


def test_a_sheet_and_a_broken_plate_are_thin_as_they_would_be_repaired():
    assert len(thin_walls(*shapes.grid(), 0.01)) == 32
    assert len(thin_walls(*shapes.soup(shapes.inside_out(shapes.box(0, (10, 10, 0.1)))), 0.2)) == 4


@pytest.mark.parametrize("seed", range(3))
def test_a_plate_grows_evenly_to_both_sides_and_keeps_its_sharp_edges(seed):
    plate = shapes.tumbled(shapes.box(0, (10, 10, 0.1)), np.random.default_rng(seed))
    result = repair(*plate, min_wall=0.5)
    assert_solid(result, 100 * 0.52, 200 + 40 * 0.52, rel=1e-4)
    assert len(result.triangles) < 40
    assert oracle.distance(centres(mesh_of(result)), *plate).max() == pytest.approx(0.21, abs=1e-4)
    assert result.report.thickened_area == pytest.approx(200, rel=0.1)


def test_a_sheet_grows_behind_its_front():
    sheet = shapes.grid(12, 12, lambda x, y: 0.1 * np.sin(5 * x) * np.cos(4 * y))
    result = repair(*sheet, min_wall=0.05)
    assert_solid(result)
    assert oracle.distance(scattered(*sheet), *mesh_of(result)).max() < 1e-6
    assert not len(thin_walls(*mesh_of(result), 0.0475))


def test_a_cavitys_wall_grows_inward_only():
    result = repair(
        *shapes.joined(BLOCK, shapes.inside_out(shapes.box((0.1, 0.1, 2), (8, 8, 8)))), min_wall=1
    )
    assert_solid(result, 1000 - 6.96**2 * 6, rel=0.004)
    assert (result.vertices.min(), result.vertices.max()) == (0, 10)
    assert np.bincount(result.source[result.source >= 0])[:12].tolist() == [1] * 12


def test_a_solid_that_is_thick_enough_comes_back_as_it_is():
    result = repair(*BLOCK, min_wall=2)
    assert np.array_equal(result.vertices[result.triangles], BLOCK[0][BLOCK[1]])


LIMBED = mesh_of(boolean([shapes.ball(3), shapes.cylinder(12, 0.12, 0, 3)], "union"))
ELL = cut_away(shapes.box(0, 2), shapes.box((1, 1, -1), 3))


@pytest.mark.parametrize(
    ("mesh", "wall"),
    [(shapes.box(), 0.1), (LIMBED, 0.15), (ELL, 0.2), (wedge(25), 0.4), (shapes.torus(), 0.1)],
)
def test_a_hollow_has_an_even_wall_and_the_same_outside(mesh, wall):
    mesh = shapes.tumbled(mesh, np.random.default_rng(2))
    mesh = np.float32(mesh[0]), mesh[1]
    result = hollow(*mesh, wall)
    assert_solid(result, shapes.volume(*mesh) - result.report.saved_volume)
    assert np.array_equal(result.vertices[result.triangles[result.source >= 0]], mesh[0][mesh[1]])
    depth = (
        oracle.distance(scattered(result.vertices, result.triangles[result.source < 0]), *mesh)
        / wall
    )
    assert depth.min() > 0.9
    assert (abs(depth - 1) < 0.05).mean() > 0.99
    assert (result.report.cavities, len(result.report.undrained)) == (1, 1)


def test_a_cube_saves_its_inner_cube_and_a_thin_limb_stays_solid():
    assert hollow(*BLOCK, 1).report.saved_volume == pytest.approx(512, rel=0.002)
    assert oracle.winding(*mesh_of(hollow(*LIMBED, 0.15)), [(0, 0, 2), (0, 0, 0)]).tolist() == [
        1,
        0,
    ]


def test_a_drain_opens_its_cavity_through_one_wall_and_the_other_is_named():
    pair = shapes.joined(BLOCK, shapes.box((12, 0, 0), (22, 10, 10)))
    result = hollow(*pair, 1, [(5, 5, -0.2)], 2)
    assert_solid(result)
    bore = shapes.area(*shapes.cylinder(24, 1, 0, 0)) / 2
    assert result.report.saved_volume - hollow(*pair, 1).report.saved_volume == pytest.approx(
        bore, rel=1e-3
    )
    assert (result.report.cavities, oracle.bodies_and_handles(*mesh_of(result))) == (2, (3, 0))
    ((x, _, z),) = result.report.undrained
    assert (13 <= round(x, 3) <= 21, round(z, 3)) == (True, 1)


def test_drains_work_on_curves_and_into_a_shallow_cavity():
    assert hollow(*shapes.ball(3), 0.1, [(0, 0, 1), (0.6, 0.8, 0)], 0.5).report.undrained == ()
    flat = hollow(*shapes.box(0, (10, 10, 2.4)), 1, [(5, 5, 2.4)], 3)
    assert oracle.winding(*mesh_of(flat), [(5, 5, 0.99), (5, 5, 2)]).tolist() == [1, 0]


def test_a_broken_mesh_is_repaired_before_it_is_hollowed():
    result = hollow(*shapes.without(BLOCK, [0]), 2)
    assert_solid(result, 1000 - 216, rel=0.002)
    assert result.report.repaired


def terrain():
    return shapes.grid(10, 10, lambda x, y: 1 + x)


@pytest.mark.parametrize(
    "damage", [lambda x: x, shapes.inside_out, shapes.soup, lambda x: shapes.without(x, [90, 91])]
)
def test_a_terrain_gets_straight_walls_and_a_flat_floor(damage):
    result = repair(*damage(terrain()), base=0.25)
    assert_solid(result, 0.75, 2**0.5 + 1 + 2 * 0.75 + 0.25 + 1.25, rel=1e-5)
    assert (result.report.bases, result.vertices[:, 2].min()) == (1, 0.75)


def test_a_base_goes_down_in_the_frame_that_is_given():
    frame = shapes.turned((np.eye(3), None), (1, 2, 3), 1)[0] * [1, 2, 3]
    result = repair(
        terrain()[0] @ np.linalg.inv(frame).T, terrain()[1], base=0.25, base_frame=frame
    )
    upright = result.vertices @ frame.T
    assert oracle.faults(*mesh_of(result)) == []
    assert (shapes.volume(upright, result.triangles), upright[:, 2].min()) == pytest.approx(
        (0.75, 0.75), rel=1e-5
    )


def test_what_stands_or_hangs_over_the_ground_gets_no_base_of_its_own():
    leaf = shapes.moved(shapes.grid(), (0.3, 0.3, 3), 0.3)
    report = repair(*shapes.joined(terrain(), leaf), base=0.25).report
    assert (report.bases, report.sheets, round(report.volume, 2)) == (1, 1, 0.75)
    assert repair(*BLOCK, base=1).report.bases == 0


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: hollow(*BLOCK, 5), "leaves no room"),
        (lambda: hollow(*shapes.torus(), 0.31), "leaves no room"),
        (lambda: hollow(*BLOCK, 0), "wall must be"),
        (lambda: hollow(*BLOCK, 1e-6), "too small for a mesh"),
        (lambda: hollow(*BLOCK, 2, [(1, 2)]), "drains must have the shape"),
        (lambda: hollow(*BLOCK, 2, [(1, 2, np.nan)]), "finite"),
        (lambda: hollow(*BLOCK, 2, [(5, 5, 50)]), "40 away from the surface"),
        (lambda: hollow(*BLOCK, 2, [(5, 5, 0)], 9), "too wide"),
        (lambda: hollow(*BLOCK, 2, [(5, 5, 0)], -1), "drain_diameter must be"),
        (lambda: hollow(*LIMBED, 0.15, [(0, 0, 3)]), "stays solid"),
        (lambda: thin_walls(*BLOCK, np.nan), "thickness must be"),
        (lambda: repair(*BLOCK, min_wall=11), "measures only 10"),
        (lambda: repair(*BLOCK, min_wall=1, goal="surface"), "goal must be 'solid'"),
        (lambda: repair(*BLOCK, base=-1), "base must be"),
        (lambda: repair(*BLOCK, base=1, base_frame=np.zeros((3, 3))), "has an inverse"),
    ],
)
def test_lengths_that_make_no_sense_are_named(call, cause):
    with pytest.raises(MeshError, match=cause):
        call()


@pytest.mark.parametrize(
    "call",
    [
        lambda **how: hollow(*BLOCK, 1, **how),
        lambda **how: repair(*wedge(8), min_wall=0.5, **how),
        lambda **how: thin_walls(*BLOCK, 0.1, **how),
    ],
)
def test_the_work_can_be_stopped_in_its_own_stage(call):
    def stop(stage, fraction):
        if stage in ("measuring", "offsetting"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        call(progress=stop)


def test_a_sheet_that_is_only_a_low_ridge_on_a_solid_is_not_thickened():
    points, triangles = shapes.grid()
    mesh = shapes.joined(shapes.box(), (points[:, [0, 2, 1]] * 0.4 + (0.3, 0.5, 0.62), triangles))
    plain, result = repair(*mesh), repair(*mesh, min_wall=0.1)
    assert result.report.volume == plain.report.volume > 1


def test_a_sheet_that_is_thin_in_one_part_gains_nothing_far_from_it():
    """Most of it lies just under the block's top, and its back faces up."""
    points, triangles = shapes.grid(1, 1)
    sheet = points * (13, 6, 0) + (1, 2, 9.9), triangles[:, ::-1]
    result = repair(*shapes.joined(BLOCK, sheet), treat_as="sheet", min_wall=0.5)
    assert_solid(result)
    assert not len(thin_walls(*mesh_of(result), 0.45))
    over = result.vertices[result.vertices[:, 2] > 10]
    assert over[:, 0].min() > 9


@pytest.mark.parametrize("gap", [1e-12, 1e-7])
def test_a_tower_that_misses_its_ground_by_rounding_stands_on_it(gap):
    points, triangles = shapes.box((4, 4, gap), (6, 6, 5))
    tower = points, triangles[(points[triangles, 2] > 1).any(axis=1)]
    ground = shapes.grid()[0] * 10, shapes.grid()[1]
    result = repair(*shapes.joined(ground, tower), base=1)
    assert_solid(result, 120)
    assert not shells(Edges.of_triangles(result.triangles)).any()


def test_a_fin_no_wider_than_rounding_is_no_wall_and_grows_no_lump():
    hair = shapes.box((5, 5, 9), (5 + 2e-6, 5 + 2e-6, 10.4))
    mesh = mesh_of(boolean([BLOCK, hair], "union", 2.0**-21))
    assert mesh[0][:, 2].max() > 10
    assert not len(thin_walls(*mesh, 0.5))
    assert repair(*mesh, min_wall=0.5).report.volume == pytest.approx(1000)


def test_a_fine_mesh_far_from_the_origin_is_as_thin_as_near_it():
    points, triangles = shapes.torus(400, 24)
    assert len(thin_walls(points + 1e5, triangles, 0.9)) == len(triangles)


def test_a_closed_tub_gets_no_base_when_its_cavity_is_filled():
    tub = shapes.lathe([(0, 0), (2, 0), (2, 2), (1.8, 2), (1.8, 0.2), (0, 0.2)], 32, closed=False)
    tub = shapes.welded(tub)
    lid = shapes.cylinder(32, 2, 2.01, 2.2)
    result = repair(*shapes.joined(tub, lid), base=1, remove_cavities=True)
    assert (result.report.cavities, result.report.bases, result.vertices[:, 2].min()) == (1, 0, 0)
