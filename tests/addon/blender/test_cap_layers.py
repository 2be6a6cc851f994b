"""What an artist finds on the faces that close an opening."""

import bpy
import numpy as np
import pytest
import shapes
from scenes import assert_valid, corner_points, members, mesh_of, new_object, points_of, read


def with_uvs(mesh, of_points):
    """`of_points` takes the corners (faces, 3, 3)."""
    obj = new_object(mesh)
    uvs = of_points(corner_points(obj).reshape(-1, 3, 3))
    obj.data.uv_layers.new().uv.foreach_set("vector", np.float32(uvs).ravel())
    return obj


def around_z(corners):
    """Unrolled, with a seam."""
    angle = np.arctan2(corners[..., 1], corners[..., 0])
    return np.stack([np.unwrap(angle, axis=1), corners[..., 2]], axis=2)


def texture_of_added(obj, before):
    """For each triangle that is not where an old one was, its corners' places and UVs."""
    points, triangles = mesh_of(obj)
    loops = read(obj.data.loop_triangles, "loops", 3, np.int32)
    old = {tuple(x) for x in np.float32(before[0])[before[1]].sum(axis=1).round(4).tolist()}
    new = [tuple(x) not in old for x in points[triangles].sum(axis=1).round(4).tolist()]
    return points[triangles[new]], read(obj.data.uv_layers[0].uv, "vector", 2)[loops[new]]


def stretch(corners, uvs):
    """Of each side, its length in the texture over that in space."""
    return np.linalg.norm(np.diff(uvs, axis=1), axis=2) / np.linalg.norm(
        np.diff(corners, axis=1), axis=2
    )


def test_a_hole_in_one_island_gets_the_texture_that_was_there():
    mesh = shapes.without_where(shapes.ball(), lambda x, y, z: z > 0.85)
    obj = with_uvs(mesh, lambda corners: corners[..., :2])
    bpy.ops.exact_repair.repair()
    assert_valid(obj)
    corners, uvs = texture_of_added(obj, mesh)
    assert len(corners) > 100
    assert abs(uvs - corners[..., :2]).max() < 1e-3


def test_a_bridge_across_a_seam_is_not_smeared_over_the_texture():
    tube = shapes.lathe([(1, z / 5) for z in range(21)], 32, closed=False)
    mesh = shapes.without_where(tube, lambda x, y, z: (z > 1.8) & (z < 2.4))
    obj = with_uvs(mesh, around_z)
    bpy.ops.exact_repair.repair()
    corners, uvs = texture_of_added(obj, mesh)
    on_wall = np.ptp(corners[..., 2], axis=1) > 0
    assert on_wall.sum() > 60
    assert 0.7 < stretch(corners, uvs)[on_wall].min() < stretch(corners, uvs)[on_wall].max() < 1.4


def test_a_floor_gets_an_island_at_the_scale_of_its_walls():
    mesh = shapes.lathe([(1, 0), (1, 2)], 16, closed=False)
    obj = with_uvs(mesh, around_z)
    bpy.ops.exact_repair.repair()
    assert len(obj.data.polygons) == 32 + 2
    assert stretch(*texture_of_added(obj, mesh)) == pytest.approx(1, abs=0.05)


def test_a_shape_key_and_a_colour_go_smoothly_across_a_cap():
    obj = new_object(shapes.without_where(shapes.ball(), lambda x, y, z: z > 0.8))
    obj.data.attributes.new("heat", "FLOAT", "POINT").data.foreach_set(
        "value", points_of(obj)[:, 0].copy()
    )
    obj.shape_key_add(name="Basis")
    obj.shape_key_add(name="Wide").data.foreach_set(
        "co", (points_of(obj) * np.float32([2, 1, 1])).ravel()
    )
    bpy.ops.exact_repair.repair()
    cap = list(members(obj, "repair_added"))
    x = points_of(obj)[cap, 0]
    assert abs(read(obj.data.attributes["heat"].data, "value")[cap] - x).max() < 0.06
    assert (
        abs(read(obj.data.shape_keys.key_blocks["Wide"].data, "co", 3)[cap, 0] - 2 * x).max() < 0.06
    )


def test_treat_as_and_what_was_done_reach_the_operator_and_the_panel():
    tub = shapes.without_where(shapes.box(0, 2), lambda x, y, z: z == 2)
    obj = new_object(tub)
    bpy.ops.exact_repair.repair(treat_as="SHEET", thickness=0.01)
    assert shapes.volume(*mesh_of(obj)) == pytest.approx(0.2, rel=0.05)
    obj = new_object(shapes.without_where(shapes.ball(), lambda x, y, z: abs(z) < 0.1))
    bpy.ops.exact_repair.repair()
    assert "Bridged 1 gap" in obj.data.exact_repair.summary.split("\n")
