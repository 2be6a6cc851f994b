"""Results survive being scaled, turned and placed, and `min_feature` clears what is under a length."""

import numpy as np
import oracle
import pytest
import shapes
from oracle import assert_solid, bodies_and_handles
from scipy.spatial import Delaunay

from exact_repair.kernel import MeshError, boolean, check, cut, hollow, repair
from exact_repair.kernel._meaning.operands import as_solid
from exact_repair.kernel._meaning.tidying.small_handles import without_handles
from exact_repair.kernel._mesh.handles import short_loops
from exact_repair.kernel._mesh.lattice import Lattice
from exact_repair.kernel._mesh.topology import Edges
from exact_repair.kernel._progress import Progress
from exact_repair.kernel._solid import finish as finishing
from exact_repair.kernel._solid.draft import Draft
from exact_repair.kernel._solid.finish import finish
from exact_repair.kernel._solid.settling.settle import normalize


def mesh_of(result):
    return result.vertices, result.triangles


def chair(rng):
    """Flush boxes, which turning has put out of line by a float step."""
    legs = [shapes.box((x, y, 0), (x + 4, y + 4, 44)) for x in (0, 36) for y in (0, 36)]
    parts = [shapes.box((0, 0, 40), (40, 40, 44)), shapes.box((0, 36, 40), (40, 40, 84)), *legs]
    points, triangles = shapes.tumbled(shapes.joined(*parts), rng)
    return np.float32(points), triangles


def shortest_edge(result):
    corners = np.float64(result.vertices[result.triangles])
    return np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).min()


OPERATIONS = {
    "repair": lambda mesh: repair(*mesh),
    "boolean": lambda mesh: boolean([(mesh[0][:8], mesh[1][:12]), mesh], "union"),
    "cut": lambda mesh: cut(*mesh, mesh[0][0], mesh[0][7] - mesh[0][0] + mesh[0][3] - mesh[0][5])[
        0
    ],
    "hollow": lambda mesh: hollow(*mesh, 1.5),
    "thicken": lambda mesh: repair(*mesh, min_wall=5),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", OPERATIONS)
def test_a_result_is_still_valid_on_a_printers_bed(name, seed):
    rng = np.random.default_rng(seed)
    result = OPERATIONS[name](chair(rng))
    assert len(result.triangles)
    assert oracle.faults(*shapes.on_a_bed(mesh_of(result), rng)) == []
    assert check(*mesh_of(result)).fragile.tolist() == []


def test_clearing_specks_moves_next_to_nothing():
    result = repair(*chair(np.random.default_rng(5)))
    assert_solid(result, 15360, rel=1e-5)
    assert result.report.movement < 1e-5 * 100


def test_a_solid_that_has_settled_is_kept_if_clearing_its_slits_does_not_settle(monkeypatch):
    beside = shapes.box((1 + 2.0**-20, 0.2, 0.2), (2, 0.8, 0.8))
    mesh = shapes.without(shapes.joined(shapes.box(), beside, shapes.box(0.5, (0.7, 0.7, 2))), [0])
    assert bodies_and_handles(*mesh_of(repair(*mesh))) == (1, 0)
    monkeypatch.setattr(finishing, "MOST_ROUNDS", 1)
    result = repair(*mesh)
    assert_solid(result, 1.4, rel=1e-5)
    assert bodies_and_handles(*mesh_of(result)) == (2, 0)
    assert len(check(*mesh_of(result)).fragile)


def shattered_film(rng):
    """A wall of no thickness, with other triangles on each side, once rounded and cut."""
    sides = []
    for _ in range(2):
        flat = np.vstack([[(0, 0), (1, 0), (1, 1), (0, 1)], rng.uniform(0.01, 0.99, (300, 2))])
        sides.append((np.insert(flat * (12, 0.3), 1, 0, axis=1), Delaunay(flat).simplices))
    film = shapes.welded(shapes.joined(sides[0], shapes.inside_out(sides[1])))
    points, triangles = shapes.turned(shapes.joined(film, shapes.box(-30, -20)), (0, 0, 1), 1.19)
    source = np.arange(len(triangles), dtype=np.int64)
    return normalize(
        Draft.rounded(np.add(points, (10, 19, 6)), np.int64(triangles), source, Lattice())
    )[0]


def test_faces_that_multiply_in_settling_are_parted_by_a_feature_size(monkeypatch):
    film, results = shattered_film(np.random.default_rng(0)), []
    for spare in (10**6, -(10**6)):  # never, and from the first cut on
        monkeypatch.setattr(finishing, "_SPARE_TRIANGLES", spare)
        results.append(finish(film, Progress(), sturdy=False))
    by_steps, at_once = results
    assert oracle.faults(*mesh_of(at_once)) == []
    assert at_once.rounds < by_steps.rounds
    assert len(at_once.triangles) < len(by_steps.triangles)


def test_check_finds_a_hairs_breadth_fragile_and_repair_leaves_a_valid_mesh_alone():
    mesh = shapes.joined(shapes.box(), shapes.box((1 + 2.0**-22, 0.2, 0.2), (2, 0.8, 0.8)))
    far = shapes.joined(mesh, shapes.box(3, 4))
    report = check(*far)
    assert report.valid
    assert 0 < len(report.fragile) <= report.fragile.max() < 24
    assert repair(*far).report.rounds == 0
    assert check(*shapes.without(far, [0])).fragile.tolist() == []


BLOCK = shapes.box(0, 10)
FLAWED = {  # each with the bodies and handles that are left
    "chamfer": (shapes.prism([(0, 0), (10, 0), (10, 9.99), (9.99, 10), (0, 10)], 0, 10), (1, 0)),
    "slit": (shapes.joined(shapes.box(0, (5, 10, 10)), shapes.box((5.01, 0, 0), 10)), (1, 0)),
    "pinhole": (
        mesh_of(
            boolean(
                [BLOCK, shapes.moved(shapes.cylinder(8, 0.02, -1, 11), (3, 4, 0))], "difference"
            )
        ),
        (1, 0),
    ),
    "crumb": (shapes.joined(BLOCK, shapes.box(11, 11.02)), (1, 0)),
    "step": (mesh_of(boolean([BLOCK, shapes.box((2, 2, 9), (8, 8, 10.01))], "union")), (1, 0)),
}


@pytest.mark.parametrize("name", FLAWED)
def test_min_feature_clears_what_is_smaller_from_a_valid_mesh(name):
    mesh, topology = FLAWED[name]
    result = repair(*mesh, min_feature=0.1)
    assert_solid(result, 1000, rel=0.01)
    assert bodies_and_handles(*mesh_of(result)) == topology
    assert (shortest_edge(result) >= 0.1, result.report.features_left) == (True, 0)
    assert result.report.cleared > 0


def test_min_feature_leaves_what_is_larger():
    ring = shapes.pipe(16, 0.5, 1, 2)
    result = repair(*ring, min_feature=0.05)
    assert np.array_equal(result.vertices[result.triangles], np.float32(ring[0][ring[1]]))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_feature": 5}, "would destroy the model"),
        ({"min_feature": -1}, "min_feature must be"),
        ({"min_feature": 0.1, "goal": "surface"}, "goal must be 'solid'"),
    ],
)
def test_a_min_feature_that_makes_no_sense_is_named(options, cause):
    with pytest.raises(MeshError, match=cause):
        repair(*BLOCK, **options)


def test_closing_small_handles_never_severs_a_part():
    threads = [shapes.box((9, y, 5), (13, y + 0.02, 5.02)) for y in (3, 7)]
    pair = boolean([BLOCK, shapes.box((12, 0, 0), (22, 10, 10)), *threads], "union")
    assert bodies_and_handles(*mesh_of(pair)) == (1, 1)
    solid = finish(as_solid(np.float64(pair.vertices), pair.triangles, Lattice())[0], Progress())

    def loops_of(now):
        anywhere = np.ones(len(now.vertices), bool)
        return short_loops(now.vertices, Edges.of_triangles(now.triangles), 0.3, anywhere)

    assert len(loops_of(solid)) >= 2
    assert bodies_and_handles(*mesh_of(without_handles(solid, loops_of, 0.1, Progress()))) == (1, 0)


def test_a_cap_does_not_touch_other_faces_at_a_point():
    """The tip of a tetrahedron stands where the missing top of a box was."""
    tip = shapes.tetrahedron((3, 4, 10), (2, 2, 14), (6, 2, 14), (4, 7, 14))
    tip = tip if shapes.volume(*tip) > 0 else shapes.inside_out(tip)
    result = repair(*shapes.joined(shapes.without_where(BLOCK, lambda x, y, z: z == 10), tip))
    assert_solid(result, 1000 + shapes.volume(*tip), rel=1e-3)
    assert len(np.unique(result.vertices, axis=0)) == len(result.vertices)


def test_only_a_mesh_that_is_open_and_crossed_loses_its_own_pinches():
    touching, holed = (shapes.box(0, 1), shapes.box(1, 2)), shapes.without(shapes.box(5, 7), [0])

    def shared(*parts):
        points = repair(*shapes.joined(*parts)).vertices
        return len(points) - len(np.unique(points, axis=0))

    assert shared(*touching, holed) == 1
    assert shared(*touching, holed, shapes.box(6, 8)) == 0
