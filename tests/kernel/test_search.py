"""The box tree, graphs and the search for contacts, against brute force and against CGAL."""

import families
import numpy as np
import oracle
import pytest
import shapes

from exact_repair.kernel import RepairError, repair
from exact_repair.kernel._arrangement import drawing
from exact_repair.kernel._mesh import surface as surface_module
from exact_repair.kernel._mesh.graphs import components, potentials
from exact_repair.kernel._mesh.surface import Surface, weld
from exact_repair.kernel._mesh.topology import Edges, fans
from exact_repair.kernel._search import box_index, boxes, contacts, sliver_tree
from exact_repair.kernel._search.box_tree import gather
from exact_repair.kernel._search.boxes import overlaps_between, overlaps_within
from exact_repair.kernel._search.simple_stars import simple_stars
from exact_repair.kernel.arrays import sort_rows


def surface_of(mesh):
    points = np.float32(mesh[0]).astype(float)
    return Surface.of(points, weld(points)[mesh[1]])


def pairs_of(found):
    return {tuple(sorted(pair)) for pair in found.pairs.tolist()}


@pytest.mark.parametrize("count", [1, 2, 3, 64, 65, 700])
@pytest.mark.parametrize("few", [0, 10**6], ids=["tree", "all pairs"])
def test_the_search_finds_exactly_the_boxes_that_meet(count, few, monkeypatch):
    monkeypatch.setattr(box_index, "_FEW_PAIRS", few)
    rng = np.random.default_rng(count)
    points = (rng.integers(0, 30, (count, 1, 3)) + rng.integers(0, 6, (count, 2, 3))).astype(float)
    points[0] *= 1e30
    low, high = points.min(axis=1), points.max(axis=1)
    meet = ((low[:, None] <= high) & (low <= high[:, None])).all(axis=2)
    flat, elements = points.reshape(-1, 3), np.arange(2 * count).reshape(-1, 2)
    within = np.sort(gather(overlaps_within(flat, elements)), axis=0)
    assert sorted(within.T.tolist()) == np.argwhere(np.triu(meet, 1)).tolist()
    a, b = gather(overlaps_between(flat, elements, flat, elements[:40]))
    assert meet[a, b].sum() == meet[:, :40].sum()


def test_components_and_potentials_of_shuffled_paths():
    rng = np.random.default_rng(0)
    paths, height = rng.permutation(3000).reshape(3, -1), rng.integers(-9, 9, 3000)
    a, b = paths[:, :-1].reshape(-1), paths[:, 1:].reshape(-1)
    labels = components(3000, a, b)[paths]
    assert sorted(map(set, labels.tolist()), key=min) == [{0}, {1}, {2}]
    assert not np.ptp((potentials(3000, a, b, height[b] - height[a]) - height)[paths], axis=1).any()


@pytest.mark.parametrize("seed", range(20))
def test_contacts_are_those_that_cgal_finds(seed):
    """On a small lattice, faces share points, edges and planes in every way."""
    rng = np.random.default_rng(seed)
    mesh = (
        rng.integers(0, [3, 3, 2 + seed % 3], (150, 3)).astype(float),
        np.arange(150).reshape(-1, 3),
    )
    surface = surface_of(shapes.tumbled(mesh, rng) if seed % 2 else mesh)
    assert pairs_of(contacts.find_contacts(surface)) == oracle.meeting_pairs(
        surface.vertices, surface.faces
    )


@pytest.mark.parametrize("seed", range(10))
def test_contacts_of_a_crumpled_closed_surface_are_those_that_cgal_finds(seed):
    """Here most vertices are settled by their stars, and some only just fail to be."""
    rng = np.random.default_rng(seed)
    points, triangles = shapes.sphere(16, 10)
    surface = surface_of(
        (np.round(points + rng.normal(0, 0.3 + seed / 8, points.shape)), triangles)
    )
    expected = oracle.meeting_pairs(surface.vertices, surface.faces)
    assert pairs_of(contacts.find_contacts(surface)) == expected
    changed = rng.random(len(surface)) < 0.2
    assert pairs_of(contacts.find_contacts(surface, changed)) == {
        p for p in expected if changed[list(p)].any()
    }


def slivers_and_fans(rng):
    """Slanted cylinders with fans for ends, which cross, and two that stand face to face."""
    one = shapes.cylinder(int(rng.integers(80, 150)), 1, 0, 6)
    parts = (
        one,
        shapes.moved(shapes.cylinder(90, 0.7, 6, 9), (0.1, 0, 0)),
        shapes.moved(shapes.tumbled(one, rng), (0, 0, 2)),
    )
    return shapes.joined(*parts)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.usefixtures("plain_path")
def test_oriented_boxes_find_the_contacts_that_upright_ones_do(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    mesh = slivers_and_fans(rng)
    surface = surface_of(shapes.tumbled(mesh, rng) if seed % 2 else mesh)
    found = []
    monkeypatch.setattr(box_index, "_FEW_PAIRS", 0)
    for crowded in (0, 10**9):
        monkeypatch.setattr(boxes, "_CROWDED", crowded)
        found.append(sorted(np.sort(contacts.find_contacts(surface).pairs).tolist()))
    assert found[0] == found[1] != []


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.usefixtures("plain_path")
def test_oriented_boxes_give_the_same_repair(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    mesh = families.lattice_tetrahedra(rng) if seed else slivers_and_fans(rng)
    expected = repair(*mesh)
    monkeypatch.setattr(boxes, "_CROWDED", 0)
    monkeypatch.setattr(box_index, "_FEW_PAIRS", 0)
    monkeypatch.setattr(sliver_tree, "LEAST_SPOKES", 2)
    monkeypatch.setattr(contacts, "simple_stars", lambda points, *_: np.zeros(len(points), bool))
    oracle.assert_solid(
        repair(*mesh), expected.report.volume, shapes.area(expected.vertices, expected.triangles)
    )


def test_oriented_boxes_keep_a_fan_from_meeting_itself():
    surface = surface_of(shapes.tumbled(shapes.cylinder(2000, 1, 0, 5), np.random.default_rng(0)))
    simple = simple_stars(surface.vertices, surface.faces, surface.edges)
    assert len(gather(overlaps_within(surface.vertices, surface.faces, simple))[0]) < 20 * len(
        surface
    )


@pytest.mark.parametrize(
    ("module", "limit"), [(contacts, "MOST_CONTACTS"), (drawing, "MOST_CROSSINGS")]
)
def test_input_past_a_limit_is_refused(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 10)
    with pytest.raises(RepairError, match=r"too tangled: .*more than"):
        repair(*families.bars_through_a_point(np.random.default_rng(0)))


@pytest.mark.parametrize(("turns", "simple"), [(1, True), (2, False)])
def test_a_fan_that_goes_around_twice_is_not_simple(turns, simple):
    rim = np.column_stack([shapes.circle(7)[np.arange(7) * turns % 7], np.zeros(7)])
    surface = surface_of(
        (np.vstack([rim, [0, 0, 0.1]]), np.array([(7, i, (i + 1) % 7) for i in range(7)]))
    )
    assert simple_stars(surface.vertices, surface.faces, surface.edges)[7] == simple


@pytest.mark.parametrize("seed", range(4))
def test_a_few_changed_slivers_find_the_contacts_that_a_whole_search_does(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    mesh = slivers_and_fans(rng)
    surface = surface_of(shapes.tumbled(mesh, rng) if seed % 2 else mesh)
    changed = rng.random(len(surface)) < 0.05
    expected = {p for p in pairs_of(contacts.find_contacts(surface)) if changed[list(p)].any()}
    monkeypatch.setattr(contacts, "_CROWDING", 0)
    assert pairs_of(contacts.find_contacts(surface, changed)) == expected != set()


@pytest.mark.parametrize("family", families.FAMILIES)
@pytest.mark.usefixtures("plain_path")
def test_plain_gaps_and_simple_stars_hide_no_contact(family, monkeypatch):
    surface = surface_of(family(np.random.default_rng(0)))
    quick = pairs_of(contacts.find_contacts(surface))
    monkeypatch.setattr(contacts, "clearly_apart", lambda _, a, b: np.zeros(a.shape[1], bool))
    monkeypatch.setattr(contacts, "simple_stars", lambda points, *_: np.zeros(len(points), bool))
    assert quick == pairs_of(contacts.find_contacts(surface))


@pytest.mark.usefixtures("plain_path")
def test_welding_by_hash_agrees_with_sorting_even_if_hashes_collide(monkeypatch):
    points = np.random.default_rng(0).integers(-2, 3, (400, 3)) * [1.0, -1.0, 0.5]
    _, first, group = np.unique(points + 0.0, axis=0, return_index=True, return_inverse=True)
    assert np.array_equal(weld(points), first[group.reshape(-1)])
    monkeypatch.setattr(surface_module, "position_hashes", lambda p: p[:, 0].astype(np.int64))
    assert np.array_equal(weld(points), first[group.reshape(-1)])


@pytest.mark.parametrize("seed", range(4))
def test_the_walk_around_vertices_passes_over_only_single_closed_fans(seed):
    rng = np.random.default_rng(seed)
    triangles = shapes.welded(families.damaged(families.lattice_boxes(rng), rng))[1]
    edges = Edges.of_triangles(triangles)
    fan = fans(edges, *edges.pairs(edges.regular))
    for vertex in np.unique(triangles):
        corners = np.flatnonzero(edges.tail == vertex)
        plain = len(set(fan[corners])) == 1 and (edges.twin[corners] >= 0).all()
        assert plain != (corners[0] in edges.tangled_corners)


@pytest.mark.parametrize("scale", [1, 2**20, 2**40])
def test_rows_packed_into_a_word_sort_as_lexsort_does(scale):
    columns = np.random.default_rng(0).integers(-9, 9, (3, 1000)) * scale
    assert np.array_equal(sort_rows(*columns), np.lexsort(columns[::-1]))
