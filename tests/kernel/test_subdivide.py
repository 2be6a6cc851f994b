"""Curved subdivision, against surfaces whose equations are known."""

import numpy as np
import oracle
import parts
import pytest
import shapes
from surfaces import SURFACES, gain, radius

from exact_repair.kernel import MeshError, subdivide


def test_the_documents_saddle():
    sample = parts.saddle()
    x, y, z = subdivide(*sample.mesh, sample.normals, 3).vertices.astype(float).T
    assert (len(x), abs(z - x * x + y * y).max() < 2e-5) == (161**2, True)


@pytest.mark.parametrize("levels", [1, 3])
@pytest.mark.parametrize("name", SURFACES)
def test_new_vertices_are_a_hundred_times_closer_to_the_true_surface(name, levels):
    assert gain(subdivide, name, SURFACES[name][0].normals, levels) > 100


@pytest.mark.parametrize("name", SURFACES)
def test_estimated_normals_do_nearly_as_well(name):
    assert gain(subdivide, name, None, 2) > (20 if "torus" in name else 100)


def test_a_cylinder_keeps_its_vertices_flat_ends_and_sharp_round_rims():
    sample = parts.frustum()
    result = subdivide(*sample.mesh, levels=2)
    oracle.assert_solid(result, 96 * np.sin(2 * np.pi / 96))
    assert np.array_equal(result.vertices[: len(sample.points)], np.float32(sample.points))
    ends = sample.face[result.source] != 1
    assert set(result.vertices[result.triangles[ends], 2].ravel()) == {0, 2}
    assert abs(abs(result.normals[ends][..., 2]) - 1).max() < 1e-6
    corners = result.vertices[result.triangles[~ends]]
    assert np.allclose(result.normals[~ends], corners * (1, 1, 0), atol=1e-5)


def test_uneven_facets_and_a_cut_off_arc_are_still_round():
    angles = np.radians([0, 4, 19, 27, 47, 50, 70, 90, 103])
    sample = parts.assembled(parts.line((1, 0), (1, 9), angles))
    assert (
        abs(radius(subdivide(*sample.mesh, levels=2).vertices) - 1).max() < 5e-4
    )  # flat, it is 1.5e-2


@pytest.mark.parametrize("seed", [0, 1, 2, 6, 11])
def test_planes_beside_fillets_stay_flat_with_estimated_normals(seed):
    sample = parts.known_part(seed)
    result = subdivide(*sample.mesh, keep_valid=False)
    on = np.array([kind == "plane" for kind, _ in sample.faces])[sample.face[result.source]]
    offsets = (
        result.vertices[result.triangles[on]]
        - sample.points[sample.triangles[result.source[on], :1]]
    )
    assert (
        abs((offsets * sample.normals[result.source[on]]).sum(axis=2)).max()
        < 1e-5 * abs(sample.points).max()
    )


def test_a_shallow_roof_and_a_marked_edge_stay_sharp():
    roof = shapes.ridge([(0, 0), (4, 0), (4, 1), (2, 1.2), (0, 1)])
    oracle.assert_solid(subdivide(*roof), 4.4)
    drum = shapes.cylinder(24)
    oracle.assert_solid(subdivide(*drum, sharp=np.ones(drum[1].shape)), shapes.volume(*drum))


def test_a_tolerance_refines_only_what_is_curved():
    sample = parts.frustum()
    points, triangles = shapes.joined(sample.mesh, shapes.box(3, 4))
    result = subdivide(points, triangles, tolerance=2e-4)
    oracle.assert_solid(result)
    assert (result.source >= len(sample.triangles)).sum() == 12
    wall = result.vertices[
        result.triangles[np.isin(result.source, np.flatnonzero(sample.face == 1))]
    ]
    assert 2e-5 < (1 - radius((wall + np.roll(wall, 1, axis=1)) / 2)).max() < 2e-4
    assert len(result.triangles) < len(sample.triangles) * 4**result.report.levels / 2


def test_a_wall_that_curves_into_its_neighbour_is_repaired():
    drum = shapes.turned(shapes.cylinder(16), (0, 0, 1), np.pi / 16)
    result = subdivide(*shapes.joined(drum, shapes.box((0.99, -1, 0.2), (2, 1, 0.8))), levels=2)
    oracle.assert_solid(result)
    assert result.report.repaired
    assert np.allclose(result.weights.sum(axis=2), 1)
    assert np.allclose(np.linalg.norm(result.normals, axis=2), 1)


def test_a_soup_is_merged_and_parts_that_touch_are_not():
    oracle.assert_solid(subdivide(*shapes.soup(shapes.cylinder(24))), 24 * np.sin(2 * np.pi / 48))
    oracle.assert_solid(
        subdivide(*shapes.joined(shapes.box(), shapes.box((1, 1, 0), (2, 2, 1)))), 2
    )


def test_close_points_are_merged_and_tiny_triangles_dropped():
    points, triangles = shapes.soup(shapes.sphere(24))
    points += np.random.default_rng(0).normal(0, 1e-5, points.shape)
    result = subdivide(
        [*points, points[0] + 1e-6], [*triangles, (0, 1, len(points))], merge_distance=1e-3
    )
    oracle.assert_solid(result)
    assert result.source.max() == len(triangles) - 1


@pytest.mark.parametrize("seed", range(4))
def test_contradictory_normals_open_no_crack_and_throw_nothing_far(seed):
    rng = np.random.default_rng(seed)
    points, triangles = shapes.sphere(8)
    normals = (
        rng.normal(size=(len(triangles), 3, 3))
        if seed
        else np.tile([0, 0, 1], (len(triangles), 3, 1))
    )
    result = subdivide(points, triangles, normals * (rng.random((len(triangles), 3, 1)) > 0.1), 2)
    oracle.assert_solid(result)
    assert (
        0.5
        < np.linalg.norm(result.vertices, axis=1).min()
        < np.linalg.norm(result.vertices, axis=1).max()
        < 1.4
    )


def test_an_inflection_makes_an_s():
    x, y, z = subdivide(*shapes.grid(1, 1), np.tile([-0.2, 0, 1], (2, 3, 1)), 2).vertices.T
    x, z = x[y == 0], z[y == 0]
    assert len(x) == 5
    assert np.allclose(z, 0.2 * x * (1 - x) * (1 - 2 * x), atol=5e-4)


def test_a_fin_on_a_curved_edge_stays_joined():
    points, triangles = shapes.sphere(12)
    result = subdivide([*points, (3, 3, 3)], [*triangles, (*triangles[40, :2], len(points))])
    edges = np.sort(result.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    assert np.bincount(np.unique(edges, axis=0, return_counts=True)[1])[[1, 3]].tolist() == [4, 2]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"levels": -1}, "levels must be"),
        ({"levels": 1.5}, "levels must be"),
        ({"levels": 99}, "more than 20,000,000 triangles"),
        ({"tolerance": 0}, "tolerance must be"),
        ({"crease_angle": 30}, "in radians"),
        ({"normals": np.ones((8, 3))}, r"shape \(12, 3, 3\)"),
        ({"normals": np.full((12, 3, 3), np.nan)}, "Triangle 0 has a normal that is not finite"),
        ({"merge_distance": 9}, "No triangle is left"),
    ],
)
def test_bad_calls_are_named(options, cause):
    with pytest.raises(MeshError, match=cause):
        subdivide(*shapes.box(), **options)
