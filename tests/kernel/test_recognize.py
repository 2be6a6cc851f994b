"""Surface recognition, on parts whose faces are known."""

import families
import numpy as np
import parts
import pytest
import shapes

from exact_repair.kernel import MeshError, boolean, recognize


def kinds(regions):
    return sorted(region.kind for region in regions)


@pytest.mark.parametrize("given", [True, False], ids=["true normals", "estimated"])
@pytest.mark.parametrize(
    "seed", [*range(15), 1154]
)  # the last has a fillet as thin as its facets sag
def test_parts_in_any_pose_are_named_and_measured(seed, given):
    sample = parts.known_part(seed)
    regions = recognize(*sample.mesh, sample.normals if given else None)
    share, error = parts.score(sample, regions)
    assert (share > 0.99, error < 1e-4) == (True, True)
    assert sorted(np.concatenate([region.triangles for region in regions])) == list(
        range(len(sample.face))
    )


def test_fillets_are_told_from_the_planes_that_they_join():
    sample = parts.rounded_block(np.random.default_rng(1))
    assert kinds(recognize(*sample.mesh)) == sorted(kind for kind, _ in sample.faces)


def test_a_pipe_has_a_shaft_and_a_hole():
    shaft, hole, *ends = recognize(*shapes.moved(shapes.pipe(24, 0.8, 1, 2), (5, 6, 7)))
    assert [(x.radius, x.concave) for x in (shaft, hole)] == [
        (pytest.approx(1), False),
        (pytest.approx(0.8), True),
    ]
    assert np.allclose([hole.centre, hole.axis], [(5, 6, 8), (0, 0, 1)], atol=1e-5)
    assert hole.residual < 1e-6
    assert sorted((round(end.centre[2], 5), round(end.axis[2], 5)) for end in ends) == [
        (7, -1),
        (9, 1),
    ]


@pytest.mark.parametrize("top", [0, 0.5])
def test_a_cone_has_its_tip_and_half_angle(top):
    (cone,) = (
        x for x in recognize(*parts.frustum(1, top, 2 * (1 - top)).mesh) if x.kind != "plane"
    )
    assert (cone.kind, cone.concave, cone.angle) == (
        "cone",
        False,
        pytest.approx(np.arctan(0.5), 1e-5),
    )
    assert np.allclose([cone.centre, cone.axis], [(0, 0, 2), (0, 0, -1)], atol=1e-5)


def test_true_normals_tell_one_strip_of_a_sphere_from_a_cone():
    strip = parts.assembled(parts.arc((0, 0), 2, 0.3, 0.6, 1, parts.around()))
    assert kinds(recognize(*strip.mesh, strip.normals)) == ["sphere"]
    assert kinds(recognize(*strip.mesh)) == ["cone"]


@pytest.mark.parametrize("given", [True, False])
@pytest.mark.parametrize("rings", [12, 30, 120])
def test_a_vase_is_one_surface_of_revolution(rings, given):
    sample = parts.vase(rings=rings)
    (vase,) = recognize(*sample.mesh, sample.normals if given else None)
    assert vase.kind == "revolution"
    assert np.allclose([vase.centre, vase.axis], [(0, 0, 1.5), (0, 0, 1)], atol=1e-4)


@pytest.mark.parametrize(("sides", "noise"), [(40, 0), (160, 0), (100, 5e-4)])
def test_an_organic_shape_is_not_passed_off_as_primitives(sides, noise):
    points, triangles = shapes.tumbled(shapes.sphere(sides), rng := np.random.default_rng(0))
    points *= 1 + 0.1 * np.sin(points @ rng.normal(0, 2, (3, 4))).sum(axis=1, keepdims=True)
    regions = recognize(points + rng.normal(0, noise, points.shape), triangles)
    assert sum(x.area for x in regions if x.kind != "freeform") < 0.01 * regions[0].area


def test_faces_that_a_boolean_has_cut_keep_their_radii():
    drill = shapes.turned(shapes.cylinder(20, 0.4, -3, 3), (1, 0.3, 0), 1.2)
    for body, kind in ((shapes.cylinder(24, 1, -2, 2), "cylinder"), (shapes.sphere(32), "sphere")):
        result = boolean([body, drill], "difference")
        regions = recognize(result.vertices, result.triangles)
        found = [(x.kind, round(x.radius, 3)) for x in regions if x.radius]
        assert found == [(kind, 1), ("cylinder", 0.4)]
        assert sum(x.area for x in regions if x.kind == "freeform") < 0.01 * regions[0].area


def test_an_stl_with_six_digits_is_recognized():
    sample = parts.known_part(1)
    points, triangles = shapes.soup(sample.mesh)
    written = [[float(f"{x:.6g}") for x in point] for point in points]
    share, error = parts.score(sample, recognize(written, triangles))
    assert (share > 0.95, error < 1e-3) == (True, True)


@pytest.mark.parametrize("family", families.FAMILIES)
def test_every_triangle_of_a_broken_mesh_gets_at_most_one_region(family):
    rng = np.random.default_rng(0)
    mesh = families.damaged(family(rng), rng)
    found = np.concatenate([region.triangles for region in recognize(*mesh)])
    assert len(set(found)) == len(found) > 0.5 * len(mesh[1])


def test_a_bad_tolerance_is_named():
    with pytest.raises(MeshError, match="tolerance must be"):
        recognize(*shapes.box(), tolerance=-1)


def test_the_creased_triangles_of_a_rough_scan_are_not_planes():
    points, triangles = shapes.torus(60, 20)
    points += np.random.default_rng(0).normal(0, 0.018, points.shape)
    regions = recognize(points, triangles)
    assert sum(len(x.triangles) for x in regions if x.kind != "freeform") < 0.02 * len(triangles)
    assert kinds(recognize(*shapes.tetrahedron())) == ["plane"] * 4
