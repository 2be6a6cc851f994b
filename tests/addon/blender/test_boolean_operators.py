"""Boolean and Cut on objects that are placed, scaled and mirrored in the scene."""

import bpy
import numpy as np
import pytest
import shapes
from scenes import (
    assert_valid,
    corner_points,
    cubes,
    members,
    mesh_of,
    new_object,
    points_of,
    read,
    snapshot,
)


def world_volume(obj):
    bpy.context.view_layer.update()
    return shapes.volume(*mesh_of(obj)) * abs(obj.matrix_world.determinant())


def pair():
    """In the world, cubes from 0 to 2 and from 1 to 3. The first is active."""
    tool = new_object(cubes((0, 1)), "Tool")
    tool.location, tool.scale = (3, 1, 1), (-2, 2, 2)
    block = new_object(cubes((-2, 2)), "Block")
    block.location, block.scale = (1, 1, 1), (0.5, 0.5, 0.5)
    bpy.context.view_layer.update()
    return block, tool


def materials_of(obj):
    return [
        getattr(obj.material_slots[p.material_index].material, "name", None)
        for p in obj.data.polygons
    ]


@pytest.mark.parametrize(
    ("operation", "volume", "faces"),
    [("UNION", 15, 12), ("DIFFERENCE", 7, 9), ("INTERSECTION", 1, 6)],
)
def test_booleans_work_in_world_space_and_keep_polygons(operation, volume, faces):
    block, tool = pair()
    before = snapshot(tool)
    assert bpy.ops.exact_repair.boolean(operation=operation) == {"FINISHED"}
    assert bpy.data.objects.keys() == bpy.data.meshes.keys() == ["Block", "Tool"]
    assert_valid(block)
    assert (world_volume(block), len(block.data.polygons)) == (pytest.approx(volume), faces)
    assert (tool.hide_get(), snapshot(tool)) == (True, before)


def test_both_operands_bring_their_data():
    block, tool = pair()
    for obj, uv in ((block, "UVMap"), (tool, "Other")):
        world = corner_points(obj) @ np.array(obj.matrix_world)[:3, :3].T + obj.location
        obj.data.uv_layers.new(name=uv).uv.foreach_set("vector", np.float32(world[:, :2]).ravel())
        obj.data.materials.append(bpy.data.materials.new(obj.name))
        obj.vertex_groups.new(name=obj.name).add(range(8), 0.5, "REPLACE")
    tool.data.attributes.new("heat", "FLOAT", "POINT").data.foreach_set("value", [2] * 8)
    block.data.attributes.new("heat", "INT", "FACE").data.foreach_set("value", [7] * 6)
    tool.data.edges.foreach_set("use_seam", [True] * 12)
    tool.shape_key_add(name="Rest")
    for point in tool.shape_key_add(name="Lift").data:
        point.co.z += 1
    bpy.ops.exact_repair.boolean(operation="UNION")
    assert_valid(block)
    world = points_of(block) / 2 + 1
    assert block.data.uv_layers.keys() == ["UVMap"]
    assert np.allclose(
        read(block.data.uv_layers[0].uv, "vector", 2), corner_points(block)[:, :2] / 2 + 1
    )
    assert sorted(materials_of(block)) == ["Block"] * 6 + ["Tool"] * 6
    far = world.max(axis=1) > 2.5
    assert set(np.flatnonzero(far)) <= members(block, "Tool").keys()
    assert members(block, "Block") == pytest.approx(dict.fromkeys(range(len(world)), 0.5))
    lift = read(block.data.shape_keys.key_blocks["Lift"].data, "co", 3) - points_of(block)
    assert np.allclose(lift[far], (0, 0, 4))
    assert not lift[world.min(axis=1) < 0.5].any()
    assert (read(block.data.attributes["Heat Point Float"].data, "value")[far] == 2).all()
    assert sum(edge.use_seam for edge in block.data.edges) == 12


def test_a_linked_duplicate_with_modifiers_can_be_the_tool():
    block = new_object(cubes((0, 2)), "Block")
    tool = bpy.data.objects.new("Tool", block.data)
    bpy.context.scene.collection.objects.link(tool)
    tool.select_set(True)
    tool.location, tool.scale = (0.2, 0.2, 1.75), (0.25, 0.25, 0.25)
    tool.modifiers.new("Array", "ARRAY").relative_offset_displace = (2, 0, 0)
    bpy.data.materials.new("Inside")
    bpy.context.view_layer.update()
    bpy.ops.exact_repair.boolean(operation="DIFFERENCE", operands="KEEP", cap_material="Inside")
    assert_valid(block, 8 - 2 * 0.5 * 0.5 * 0.25)
    assert materials_of(block).count("Inside") == 10
    assert (len(tool.data.polygons), tool.hide_get()) == (6, False)


def test_an_empty_result_empties_the_mesh():
    block, tool = pair()
    block.vertex_groups.new(name="Arm").add([0], 1, "REPLACE")
    tool.location.x += 9
    bpy.context.view_layer.update()
    bpy.ops.exact_repair.boolean(operation="INTERSECTION", operands="DELETE")
    assert (len(block.data.vertices), bpy.data.objects.keys()) == (0, ["Block"])


def test_a_copy_on_a_grid_from_edit_mode():
    block, tool = pair()
    tool.location.x += 0.1
    before = snapshot(block)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.exact_repair.boolean(operation="UNION", grid=0.5, copy=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert snapshot(block)[:2] == before[:2]
    assert world_volume(bpy.data.objects["Block Boolean"]) == pytest.approx(15)


def test_repair_takes_a_grid_in_scene_units():
    obj = new_object(cubes((0.1, 2.1), (0.9, 3.2)))
    obj.scale = (2, 2, 2)
    bpy.context.view_layer.update()
    bpy.ops.exact_repair.repair(grid=2)
    assert_valid(obj, 15)
    assert "The grid made 0 degenerate faces" in obj.data.exact_repair.summary


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: bpy.ops.exact_repair.boolean(cap_material="Gold"), "no material 'Gold'"),
        (lambda: bpy.ops.exact_repair.cut(plane_object="Knife"), "no object 'Knife'"),
        (lambda: bpy.ops.exact_repair.cut(normal=(0, 0, 0)), "must not be zero"),
        (lambda: bpy.ops.exact_repair.cut(plane_object="Block"), "Select a mesh"),
        (
            lambda: bpy.data.objects["Tool"].select_set(False) or bpy.ops.exact_repair.boolean(),
            "Select the other",
        ),
    ],
)
def test_a_bad_call_changes_nothing(call, cause):
    objects = pair()
    before = [snapshot(obj) for obj in objects]
    with pytest.raises(RuntimeError, match=cause):
        call()
    assert [snapshot(obj) for obj in bpy.data.objects] == before


def test_a_cut_at_the_cursor_gives_two_capped_objects():
    block, _ = pair()
    block.data.materials.append(bpy.data.materials.new("Skin"))
    bpy.data.materials.new("Flesh")
    cursor = bpy.context.scene.cursor
    cursor.location, cursor.rotation_euler = (0.5, 9, 9), (0, np.pi / 2, 0)
    bpy.ops.exact_repair.cut(cap_material="Flesh")
    for obj, volume in ((block, 6), (bpy.data.objects["Block Back"], 2)):
        assert_valid(obj)
        assert world_volume(obj) == pytest.approx(volume)
        assert sorted(materials_of(obj)) == ["Flesh"] + ["Skin"] * 5


def test_a_cut_along_an_object_takes_all_other_selected_meshes():
    block, tool = pair()
    knife = new_object(shapes.grid(), "Knife")
    knife.location.z = 1
    bpy.context.view_layer.update()
    bpy.ops.exact_repair.cut(plane_object="Knife", offset=0.5, keep="BACK", selected=True)
    assert [world_volume(block), world_volume(tool)] == pytest.approx([6, 2])
    assert (len(bpy.data.objects), len(knife.data.polygons)) == (3, 32)


def test_a_plane_that_misses_leaves_one_whole_object():
    block = new_object(cubes((0, 2)))
    bpy.ops.exact_repair.cut(point=(0, 0, 5), normal=(0, 0, 1))
    assert_valid(block, 8)
    assert (len(bpy.data.objects), len(block.data.polygons)) == (1, 6)
