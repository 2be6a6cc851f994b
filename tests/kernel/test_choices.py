"""The searches that choose, against trying everything."""

import itertools

import numpy as np
import oracle
import pytest
from scipy.sparse.csgraph import minimum_spanning_tree
from shapes import box, joined, sphere

from exact_repair.kernel._arrangement.cells import cut_into_cells
from exact_repair.kernel._arrangement.spaces import find_spaces
from exact_repair.kernel._mesh.graphs import spanning_links
from exact_repair.kernel._mesh.min_cut import best_choice
from exact_repair.kernel._mesh.surface import Surface, weld
from exact_repair.kernel._search.contacts import find_contacts
from exact_repair.kernel._search.nearest import nearest_triangles


@pytest.mark.parametrize("seed", range(20))
def test_the_best_choice_is_the_best_of_all(seed):
    rng = np.random.default_rng(seed)
    gain, (a, b), cost = rng.normal(size=10), rng.integers(10, size=(2, 18)), rng.random(18) * 0.7

    def worth(chosen):
        return chosen @ gain - (chosen[..., a] != chosen[..., b]) @ cost

    every = np.array(list(itertools.product([False, True], repeat=10)))
    assert worth(best_choice(gain, a, b, cost)) == pytest.approx(worth(every).max())


@pytest.mark.parametrize("seed", range(5))
def test_spanning_links_are_the_earliest_that_join(seed):
    pairs = np.random.default_rng(seed).permutation(np.transpose(np.triu_indices(30, 1)))[:45]
    order = np.zeros((30, 30))
    order[tuple(pairs.T)] = np.arange(1, 46)
    assert np.flatnonzero(spanning_links(30, *pairs.T)).tolist() == sorted(
        minimum_spanning_tree(order).data - 1
    )


@pytest.mark.parametrize("widen", [False, True])
def test_the_nearest_triangle_is_found_within_the_radius(widen):
    vertices, triangles = sphere()
    points = np.random.default_rng(0).normal(0, 0.7, (200, 3))
    least = oracle.distance(points, vertices, triangles)
    near = nearest_triangles(vertices, triangles, points, 0.3, widen=widen)
    assert near.point.tolist() == np.flatnonzero(least <= 0.3).tolist()
    assert np.allclose(np.linalg.norm(near.place - points[near.point], axis=1), least[near.point])


def test_a_part_is_placed_in_the_space_that_holds_it():
    """Two crossing boxes make three spaces. A speck is in each, and one outside."""
    specks = [box(at, at + 0.25) for at in (0.5, 2.5, 5, 8)]
    vertices, triangles = joined(box(0, 4), box(2, 7), *specks)
    surface = Surface.of(vertices, weld(vertices)[triangles])
    spaces = find_spaces(cut_into_cells(surface, find_contacts(surface)))
    front = spaces.whole[spaces.sides()[0]]
    around = [front[spaces.cells.face == 24 + 12 * k][0] for k in range(4)]
    assert np.append(spaces.volumes, np.inf)[around] == pytest.approx([56, 8, 117, np.inf])
