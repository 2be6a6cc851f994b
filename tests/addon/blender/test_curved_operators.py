"""Subdivide and Recognize on objects."""

from types import SimpleNamespace

import bpy
import numpy as np
import parts
import pytest
import shapes
from scenes import (
    assert_valid,
    corner_points,
    members,
    new_object,
    points_of,
    read,
    selected_faces,
    snapshot,
)
from surfaces import radius

from exact_repair.addon import wording
from exact_repair.addon.blender.units import measure_writer


def drum(sides=16):
    """Blender's own cylinder, of radius 1: quads, and an n-gon at each end."""
    bpy.ops.mesh.primitive_cylinder_add(vertices=sides)
    return bpy.context.object


def surfaces_of(obj):
    return obj.data.exact_repair.surfaces.regions


def test_a_cylinder_becomes_round_and_keeps_its_data():
    obj = drum()
    obj.data.uv_layers[0].uv.foreach_set("vector", corner_points(obj)[:, [2, 2]].ravel())
    obj.vertex_groups.new(name="Top").add(
        np.flatnonzero(points_of(obj)[:, 2] > 0).tolist(), 1, "REPLACE"
    )
    obj.shape_key_add(name="Basis")
    for point in obj.shape_key_add(name="Lift").data:
        point.co.z += 3
    assert bpy.ops.exact_repair.subdivide(levels=2) == {"FINISHED"}
    assert_valid(obj, 64 * np.sin(2 * np.pi / 64))
    points = points_of(obj)
    assert np.allclose(
        read(obj.data.uv_layers[0].uv, "vector", 2)[:, 0], corner_points(obj)[:, 2], atol=1e-6
    )
    top = members(obj, "Top")
    assert np.allclose(
        [top.get(i, 0) for i in range(len(points))], (points[:, 2] + 1) / 2, atol=1e-6
    )
    lifted = read(obj.data.shape_keys.key_blocks["Lift"].data, "co", 3)
    assert np.allclose(lifted - points, (0, 0, 3), atol=1e-6)
    assert not obj.data.has_custom_normals


def test_custom_normals_decide_and_follow_the_surface():
    sample = parts.frustum(sides=6)
    obj = new_object(sample.mesh)
    obj.data.normals_split_custom_set(sample.normals.reshape(-1, 3).tolist())
    bpy.ops.exact_repair.subdivide(estimate_normals=True, copy=True)
    assert_valid(bpy.context.object, shapes.volume(*sample.mesh))
    bpy.context.view_layer.objects.active = obj
    bpy.ops.exact_repair.subdivide()
    normals, corners = read(obj.data.corner_normals, "vector", 3), corner_points(obj)
    wall = abs(normals[:, 2]) < 0.5
    assert np.allclose(radius(corners[wall]), 1, atol=1e-3)
    assert np.allclose(normals[wall], corners[wall] * (1, 1, 0), atol=2e-3)


def test_flat_custom_normals_are_not_believed_but_marked_edges_are():
    imported, marked = drum(), drum()
    imported.data.normals_split_custom_set(read(imported.data.corner_normals, "vector", 3).tolist())
    marked.data.edges.foreach_set("use_edge_sharp", [True] * 48)
    imported.select_set(True)
    bpy.ops.exact_repair.subdivide(selected=True)
    assert_valid(imported, 32 * np.sin(2 * np.pi / 32))
    assert_valid(marked, 16 * np.sin(2 * np.pi / 16))


def test_a_tolerance_is_in_scene_units():
    obj = drum()
    obj.scale = (10, 10, 10)
    bpy.context.view_layer.update()
    bpy.ops.exact_repair.subdivide(tolerance=0.02)
    assert_valid(obj, 64 * np.sin(2 * np.pi / 64))  # 32 sides would be 0.048 away


def test_too_many_levels_change_nothing():
    obj = drum()
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match="more than 20,000,000 triangles"):
        bpy.ops.exact_repair.subdivide(levels=12)
    assert snapshot(obj) == before


def test_surfaces_are_listed_stored_and_selected(tmp_path):
    obj = drum()
    obj.scale = (0.0025, 0.0025, 0.01)
    bpy.context.view_layer.update()
    assert bpy.ops.exact_repair.recognize() == {"FINISHED"}
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "drum.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "drum.blend"))
    obj = bpy.context.object
    assert [row.kind for row in surfaces_of(obj)] == ["cylinder", "plane", "plane"]
    length = measure_writer(bpy.context.scene, 0.01)
    assert wording.region(surfaces_of(obj)[0], length) == "Cylinder, diameter 5.00 mm"
    walls = [polygon.index for polygon in obj.data.polygons if polygon.loop_total == 4]
    assert (
        np.flatnonzero(
            read(obj.data.attributes["surface_kind"].data, "value", kind=np.int32)
        ).tolist()
        == walls
    )
    assert {group.name for group in obj.vertex_groups} == {"surface_plane", "surface_cylinder"}
    bpy.ops.exact_repair.select_region(index=1)
    assert len(selected_faces(obj)) == 1
    bpy.ops.exact_repair.select_region(index=0)
    assert selected_faces(obj) == walls
    with pytest.raises(RuntimeError, match="only 3 surfaces"):
        bpy.ops.exact_repair.select_region(index=3)


def test_a_squashed_cylinder_is_none_and_the_old_list_is_refused():
    obj = drum(32)
    bpy.ops.exact_repair.recognize()
    obj.scale.x = 0.7
    bpy.context.view_layer.update()
    with pytest.raises(RuntimeError, match="Recognize it again"):
        bpy.ops.exact_repair.select_region(index=0)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.exact_repair.recognize()
    assert (obj.mode, surfaces_of(obj)[0].kind) == ("EDIT", "freeform")
    assert "surface_cylinder" not in obj.vertex_groups


def test_a_rows_tooltip_gives_its_axis_and_residual():
    drum()
    bpy.ops.exact_repair.recognize()
    describe = bpy.types.EXACT_REPAIR_OT_select_region.description
    lines = describe(bpy.context, SimpleNamespace(index=0)).split(".\n")
    assert (lines[:2], lines[2].split()[0]) == (["32 triangles", "Axis 0, 0, 1"], "Residual")
    assert describe(bpy.context, SimpleNamespace(index=9)) == lines[3]
