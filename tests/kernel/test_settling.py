"""Seeded input that punishes rounding, judged by the oracle."""

import families
import numpy as np
import oracle
import pytest
from oracle import assert_solid
from shapes import box, joined, tumbled, volume, welded

from exact_repair.kernel import RepairError, repair


def made(family, seed):
    points, triangles = family(np.random.default_rng(seed))
    return np.float32(points).astype(float), triangles


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("family", families.FAMILIES)
def test_the_result_is_valid_and_solid_where_the_input_was(family, seed):
    points, triangles = made(family, seed)
    result = repair(points, triangles, trust_normals=True)
    assert_solid(result)
    low, size = points.min(axis=0), np.ptp(points, axis=0)
    probes = np.random.default_rng(0).random((2000, 3))
    before = oracle.winding((points - low) / size, triangles, probes) > 0
    after = oracle.winding((result.vertices - low) / size, result.triangles, probes) > 0
    assert (before != after).sum() <= 2
    settling = 200 * np.spacing(np.float32(abs(points).max()))
    assert result.report.movement < settling + 1e-5 * np.linalg.norm(size)
    again = repair(result.vertices, result.triangles)
    assert np.array_equal(again.vertices, result.vertices)
    assert np.array_equal(again.triangles, result.triangles)


@pytest.mark.parametrize("seed", range(25))
def test_lattice_boxes_have_the_volume_of_cgals_union(seed):
    mesh = made(families.lattice_boxes, seed)
    assert_solid(repair(*mesh), oracle.exact_union_volume(mesh))


@pytest.mark.parametrize("seed", range(25))
def test_lattice_tetrahedra_have_the_volume_of_cgals_union(seed):
    mesh = made(families.lattice_tetrahedra, seed)
    assert_solid(
        repair(*mesh, trust_normals=True, thickness=1e-9), oracle.exact_union_volume(mesh), rel=1e-4
    )


@pytest.mark.parametrize("seed", range(4))
def test_tilted_bricks_keep_their_volume(seed):
    assert_solid(repair(*made(families.tilted_brickwork, seed)), 18, rel=1e-5)


def test_a_pinched_crumb_that_rounding_turns_inside_out_is_cleared():
    assert_solid(repair(*made(families.tilted_lattice_tetrahedra, 1)))


@pytest.mark.parametrize(
    "family",
    [families.lattice_boxes, families.lattice_tetrahedra, families.crumpled_ball],
)
@pytest.mark.parametrize("seed", range(3))
def test_safe_for_stl_stays_valid_when_welded(family, seed):
    mesh = made(family, seed)
    result = repair(*mesh, stl_safe=True)
    assert oracle.faults(*welded((result.vertices, result.triangles))) == []
    assert result.report.volume == pytest.approx(repair(*mesh).report.volume, rel=1e-3)


def test_blades_with_no_room_to_part_are_made_safe_for_stl_too():
    result = repair(*made(families.wedges_around_a_line, 2), stl_safe=True)
    assert oracle.faults(*welded((result.vertices, result.triangles))) == []


@pytest.mark.parametrize("turned", [False, True])
def test_a_checkerboard_is_parted_by_a_hair(turned):
    mesh = joined(*(box(at, np.add(at, 1)) for at in np.ndindex(3, 3, 3) if sum(at) % 2 == 0))
    mesh = tumbled(mesh, np.random.default_rng(0)) if turned else mesh
    result = repair(*mesh, stl_safe=True)
    assert len(np.unique(result.vertices, axis=0)) == len(result.vertices) == 14 * 8
    assert_solid(result, volume(*mesh), rel=1e-4)
    assert 0 < result.report.movement < 1e-5 * 27**0.5
    assert result.report.parted == 8 * 4 + 24 * 2


def test_settling_that_only_multiplies_slivers_in_float64_stops_and_says_why():
    mesh = families.wedges_around_a_line(np.random.default_rng(1))
    with pytest.raises(RepairError, match=r"nearly through one line, at \(.*float32"):
        repair(*mesh, precision="float64")
    assert_solid(repair(*mesh))
