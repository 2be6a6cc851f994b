"""Hidden parts, on assemblies where it is plain what can be seen."""

import itertools

import assemblies
import numpy as np
import pytest
import shapes
from assemblies import lid_and_base, posed, sheets, walls
from shapes import box, moved

from exact_repair.kernel import MeshError, hidden_parts
from exact_repair.kernel._hiding import sealed

BALL = shapes.sphere(8, 0.3)
FAST = ("boxes", "spheres")
CASES = {
    "six walls": ([BALL, *walls()], [0]),
    "a wall gone": ([BALL, *walls()[1:]], []),
    "six sheets": ([BALL, *sheets()], [0]),
    "a sheet gone": ([BALL, *sheets()[1:]], []),
    "a ring's hole": ([moved(BALL, 0, 0.5), shapes.torus()], []),
    "buried": ([box(-1, 1), BALL], [1]),
    "buried in two": ([box(-1, (0, 1, 1)), box((0, -1, -1), 1), BALL], [2]),
    "lid and base": ([*lid_and_base(), BALL], [2]),
    "a lid that is ajar": ([*lid_and_base(0.001), BALL], []),
    "nested casings": ([BALL, *lid_and_base(), *walls(2)], [0, 1, 2]),
    "identical": ([BALL, shapes.soup(shapes.inside_out(BALL)), BALL], [1, 2]),
    "identical casings": ([box(-1, 1), box(-1, 1), BALL], [1, 2]),
    "the same box, but another shape": ([box(), shapes.flipped(shapes.tetrahedron(), [0])], []),
    "through the wall": ([*walls(), moved(BALL, (0.85, 0, 0))], []),
    "against the wall": ([*walls(), box(0, 1)], [6]),
    "flush with the outside": ([box(-1, 1), box(0, (0.5, 0.5, 1))], []),
    "one shell in, one out": ([box(-1, 1), shapes.joined(BALL, moved(BALL, 3))], []),
    "a shell in each of two": ([box(-1, 1), box(2, 4), shapes.joined(BALL, moved(BALL, 3))], [2]),
    "a plug in a hole": (
        [shapes.without(box(-1, 1), [0, 1]), box((-1.2, -2, -2), (-1, 2, 2)), BALL],
        [2],
    ),
    "a broken casing": ([shapes.soup(shapes.flipped(shapes.sphere(12), [3, 9, 40])), BALL], [1]),
    "an inside-out casing": (
        [shapes.inside_out(box(-1, 1)), shapes.grid(), moved(shapes.grid(), -0.5)],
        [2],
    ),
    "no area": ([box(-1, 1), ([(0, 0, 0)] * 3, [(0, 1, 2)]), ([(2, 2, 2)], [(0, 0, 0)])], [1]),
}


@pytest.mark.parametrize("name", CASES)
def test_what_is_hidden_in_any_pose(name):
    meshes, hidden = CASES[name]
    meshes = [(np.array(points, float), np.array(faces)) for points, faces in meshes]
    assert hidden_parts(meshes) == hidden
    for seed in range(3):
        assert hidden_parts(posed(meshes, np.random.default_rng(seed))) == hidden


@pytest.mark.parametrize(
    "casing",
    [
        lid_and_base(0.02),
        [moved(sheets()[0], (-0.02, 0, 0)), *sheets()[1:]],
        [shapes.lathe([(0.01, -1), (1, -1), (1, 1), (0.01, 1)], closed=False)],
        [
            shapes.lathe(
                [
                    (0.01, -1),
                    (1, -1),
                    (1, 1),
                    (0.01, 1),
                    (0.01, 0.9),
                    (0.9, 0.9),
                    (0.9, -0.9),
                    (0.01, -0.9),
                ]
            )
        ],
    ],
    ids=["lid", "sheet", "hole", "bore"],
)
def test_gaps_under_the_given_width_are_shut(casing):
    meshes = posed([BALL, *casing], np.random.default_rng(0))
    assert [hidden_parts(meshes, gap=gap) for gap in (0, 0.012, 0.0205, 0.1)] == [[], [], [0], [0]]


def test_a_wide_gap_does_not_hide_what_lies_on_the_outside():
    assert hidden_parts([box(-1, 1), box((0, 0, 1), (0.1, 0.1, 1.01))], gap=0.2) == []


def test_a_huge_floor_does_not_coarsen_the_rest():
    floor = moved(shapes.grid(1, 1), (-5e3, -5e3, -2), 1e4)
    assert hidden_parts([BALL, *lid_and_base(1e-4), floor]) == []


@pytest.mark.parametrize("method", ["exact", *FAST])
def test_transparent_parts_hide_nothing_but_can_be_hidden(method):
    meshes = [box(-2, 2), box(-1, 1), BALL, BALL]
    window = np.arange(12) == 5
    assert hidden_parts(meshes, method=method, transparent=[0, 1, 0, 0]) == [1, 2, 3]
    assert hidden_parts(meshes, method=method, transparent=[window, True, True, False]) == []


def test_empty_meshes_and_unused_vertices_count_for_nothing():
    stray = np.vstack([BALL[0], (9, 9, 9)]), BALL[1]
    for method in ("exact", *FAST):
        assert hidden_parts([([], []), stray, box(-1, 1)], method=method) == [1]
    assert hidden_parts([BALL]) == []


def test_bounds_need_a_connected_set_and_are_fooled_by_a_ring():
    assert hidden_parts(CASES["a ring's hole"][0], method="boxes") == [0]
    assert hidden_parts(CASES["identical"][0], method="spheres") == [1, 2]
    halves = [BALL, *lid_and_base()]
    assert [hidden_parts(halves, method="boxes", set_size=size) for size in (1, 2)] == [[], [0]]
    halves = [BALL, *lid_and_base(0.1)]
    assert [hidden_parts(halves, method="boxes", gap=gap) for gap in (0, 0.11)] == [[], [0]]


def test_spheres_grow_along_a_chain():
    chain = [moved(shapes.sphere(8), (1.9 * i, 0, 0)) for i in (-1, 0, 1)]
    meshes = [moved(BALL, (0, 2.3, 0)), *chain]
    assert [hidden_parts(meshes, method="spheres", set_size=size) for size in (2, 3)] == [[], [0]]


@pytest.mark.parametrize("seed", range(12))
def test_sets_of_boxes_are_those_that_enumeration_finds(seed):
    rng, size = np.random.default_rng(seed), 1 + seed % 6
    low = rng.integers(0, 10, (13, 3))
    high = low + rng.integers(1, 8, (13, 3))
    meet = ((low[:, None] <= high) & (high[:, None] >= low)).all(axis=2).astype(int)
    expected = set()
    for count in range(1, size + 1):
        for members in map(list, itertools.combinations(range(13), count)):
            if np.linalg.matrix_power(meet[members][:, members], count).all():
                held = (low[members].min(axis=0) < low) & (high < high[members].max(axis=0))
                expected |= set(np.flatnonzero(held.all(axis=1))) - set(members)
    assert hidden_parts(list(map(box, low, high)), method="boxes", set_size=size) == sorted(
        expected
    )


def renders(meshes, centre):
    """From 50 directions, how far each ray goes. Blender casts them."""
    import bpy  # noqa: F401
    from mathutils.bvhtree import BVHTree

    points, triangles = shapes.joined(*meshes)
    tree, depths = BVHTree.FromPolygons(points.tolist(), triangles.tolist()), []
    pixels = (np.mgrid[:32, :32].reshape(2, -1).T - 15.43) / 8
    for way in assemblies.directions(50):
        across = np.linalg.svd(way[None])[2][1:]
        depths += [
            tree.ray_cast(at, way)[3] or 0 for at in (centre - 9 * way + pixels @ across).tolist()
        ]
    return np.array(depths)


@pytest.mark.parametrize("seed", range(8))
def test_renders_from_fifty_directions_are_the_same(seed):
    meshes = assemblies.seeded(seed)
    hidden, centre = hidden_parts(meshes), shapes.joined(*meshes)[0].mean(axis=0)
    assert len(hidden) > (8 if seed in (2, 4, 5, 6) else 1)
    before = renders(meshes, centre)
    assert np.array_equal(
        before, renders([x for i, x in enumerate(meshes) if i not in hidden], centre)
    )
    assert not np.array_equal(before, renders(meshes[1:], centre))


@pytest.mark.parametrize("seed", range(8))
def test_rounds_and_shortcuts_find_what_one_hull_of_everything_does(seed, monkeypatch):
    meshes = assemblies.seeded(seed)
    monkeypatch.setattr(sealed, "_FEW", 0)
    quick = hidden_parts(meshes)
    monkeypatch.setattr(sealed, "_ROUNDS", 1)
    monkeypatch.setattr(sealed, "_under_open_sky", lambda tips, *_: np.zeros(len(tips), bool))
    monkeypatch.setattr(sealed, "_around", lambda boxes, *_: np.ones(len(boxes), bool))
    assert hidden_parts(meshes) == quick


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "rays"}, "method must be"),
        ({"gap": -1}, "gap must be"),
        ({"set_size": 0}, "from 1 to 12"),
        ({"transparent": [True]}, "each of the 2 meshes"),
        ({"transparent": [True, [1, 0]]}, r"mesh 1 must have the shape \(12,\)"),
    ],
)
def test_bad_calls_are_named(options, cause):
    with pytest.raises(MeshError, match=cause):
        hidden_parts([BALL, box()], **options)
