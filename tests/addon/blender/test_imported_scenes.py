"""Scenes as importers leave them: a rig or an empty is active, and the figure is posed."""

import bpy
import numpy as np
import oracle
import pytest
import shapes
from scenes import assert_valid, cubes, mesh_of, new_object, snapshot

ops = bpy.ops.exact_repair


def linked(data, name):
    obj = bpy.data.objects.new(name, data)
    bpy.context.scene.collection.objects.link(obj)
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def figure(shift, *, by_parent=False):
    """Two boxes that one bone carries along X."""
    rig = linked(bpy.data.armatures.new("Rig"), "Rig")
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Bone").tail = 0, 1, 0
    bpy.ops.object.mode_set(mode="OBJECT")
    rig.pose.bones["Bone"].location.x = shift
    parts = new_object(cubes((1, 2.5)), "Arm"), new_object(cubes((0, 2)), "Body")
    for part in parts:
        part.vertex_groups.new(name="Bone").add(range(8), 1, "REPLACE")
        if by_parent:
            part.parent, part.parent_type = rig, "ARMATURE"
        else:
            part.modifiers.new("", "ARMATURE").object = rig
    bpy.context.view_layer.update()
    return parts[1]


def shown(obj):
    return mesh_of(obj.evaluated_get(bpy.context.evaluated_depsgraph_get()))


@pytest.mark.parametrize("by_parent", [False, True])
def test_a_posed_figure_is_united_where_it_is_shown(by_parent):
    body = figure(10, by_parent=by_parent)
    before = snapshot(body)
    ops.boolean(operation="UNION")
    points, triangles = shown(bpy.context.object)
    assert oracle.faults(points, triangles) == []
    assert (points[:, 0].min(), points[:, 0].max()) == (10, 12.5)
    assert shapes.volume(points, triangles) == pytest.approx(8 + 1.5**3 - 1)
    assert (snapshot(body), body.hide_get()) == (before, True)


def test_a_posed_figure_is_cut_where_it_is_shown():
    figure(10)
    ops.cut(point=(10.5, 0, 0), normal=(1, 0, 0), keep="FRONT")
    assert shapes.volume(*shown(bpy.context.object)) == pytest.approx(6)


def test_a_figure_at_rest_keeps_its_rig():
    body = figure(0)
    ops.boolean(operation="UNION")
    assert (bpy.context.object, len(body.modifiers)) == (body, 1)
    assert_valid(body, 8 + 1.5**3 - 1)


def test_with_an_empty_active_the_buttons_work_on_the_selected_meshes():
    small, large = (new_object(cubes((0, size), (size / 2, 2 * size))) for size in (1, 2))
    linked(None, "Scene")
    assert all(x.poll() for x in (ops.check, ops.hollow, ops.cut, ops.overhangs, ops.clear))
    ops.repair()
    for obj in (small, large):
        assert_valid(obj)
    assert bpy.context.object == large


def test_with_a_rig_active_union_works_and_difference_asks_for_a_target():
    body = figure(0)
    bpy.context.view_layer.objects.active = bpy.data.objects["Rig"]
    with pytest.raises(RuntimeError, match="that is to be cut last"):
        ops.boolean(operation="DIFFERENCE")
    ops.boolean(operation="UNION")
    assert np.ptp(mesh_of(body)[0], axis=0).tolist() == [2.5] * 3


def test_with_no_mesh_selected_the_buttons_are_off():
    new_object(cubes((0, 1))).select_set(False)
    linked(None, "Scene")
    assert not ops.repair.poll()
