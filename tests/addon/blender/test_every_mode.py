"""Every operator in every mode: it does its work, raises nothing, and leaves the artist where they were."""

import bpy
import numpy as np
import pytest
import shapes
from scenes import assert_valid, cubes, members, new_object, points_of

MODES = ["OBJECT", "EDIT", "SCULPT", "DYNTOPO", "VERTEX_PAINT", "WEIGHT_PAINT", "TEXTURE_PAINT"]
# Each call with what shows that it worked, on a block with a smaller one inside and a screw in that.
CALLS = {
    "check": ({}, lambda block: block.data.exact_repair.counts[3] > 0),
    "repair": ({}, lambda block: len(block.data.vertices) == 8),
    "repair copy": ({"copy": True}, lambda block: len(bpy.context.object.data.vertices) == 8),
    "boolean": (
        {"operation": "DIFFERENCE", "operands": "DELETE"},
        lambda _: "Screw" not in bpy.data.objects,
    ),
    "boolean hide": ({"operation": "UNION"}, lambda _: bpy.data.objects["Screw"].hide_get()),
    "cut": ({"point": (0, 0, 1)}, lambda _: "Block Back" in bpy.data.objects),
    "subdivide": ({}, lambda block: len(block.data.vertices) > 16),
    "recognize": ({}, lambda block: len(block.data.exact_repair.surfaces.regions) == 12),
    "hidden_parts": ({"action": "DELETE"}, lambda _: "Screw" not in bpy.data.objects),
    "hidden_parts hide": ({"action": "HIDE"}, lambda _: bpy.data.objects["Screw"].hide_get()),
    "hidden_parts loose": (
        {"scope": "LOOSE_PARTS", "action": "DELETE"},
        lambda block: len(block.data.vertices) == 8,
    ),
}


def enter(mode):
    bpy.ops.object.mode_set(mode="SCULPT" if mode == "DYNTOPO" else mode)
    if mode == "DYNTOPO":
        bpy.ops.sculpt.dynamic_topology_toggle()


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("name", CALLS)
def test_each_operator_works_in_each_mode(name, mode):
    new_object(cubes((0.2, 0.4)), "Screw")
    block = new_object(cubes((0, 2), (1.2, 1.6)), "Block")
    enter(mode)
    before, (options, worked) = block.mode, CALLS[name]
    assert getattr(bpy.ops.exact_repair, name.split()[0])(**options) == {"FINISHED"}
    assert bpy.context.object.mode == before
    assert bpy.context.object.use_dynamic_topology_sculpting == (mode == "DYNTOPO")
    bpy.ops.object.mode_set(mode="OBJECT")
    assert worked(block)


@pytest.mark.parametrize("mode", MODES)
def test_results_can_be_visited_in_each_mode(mode):
    new_object(shapes.joined(shapes.box(0, 2), shapes.box(1, 3)))
    enter(mode)
    bpy.ops.exact_repair.check()
    assert bpy.ops.exact_repair.select(kind="INTERSECTION") == {"FINISHED"}


def test_the_active_object_may_be_the_hidden_one():
    new_object(cubes((0, 2)), "Block")
    new_object(cubes((0.2, 0.4)), "Screw")
    enter("EDIT")
    bpy.ops.exact_repair.hidden_parts(action="DELETE")
    assert bpy.data.objects.keys() == ["Block"]


def test_an_operator_that_runs_again_takes_the_objects_that_it_had():
    first, second = new_object(cubes((0, 2)), "First"), new_object(cubes((0, 2)), "Second")
    bpy.ops.exact_repair.cut(
        point=(0, 0, 1),
        keep="BACK",
        remembered=f"{first.session_uid} {first.session_uid}",
        selected=True,
    )
    assert_valid(first, 4)
    assert_valid(second, 8)


@pytest.mark.parametrize("tool", ["limit_total", "normalize_all"])
def test_our_groups_do_not_change_what_weight_tools_do_to_a_rig(tool):
    found = []
    for checked in (False, True):
        obj = new_object(shapes.without(shapes.joined(shapes.box(0, 2), shapes.box(1, 3)), [0]))
        for bone, weight in enumerate((0.4, 0.3, 0.2, 0.15, 0.05)):
            obj.vertex_groups.new(name=f"bone {bone}").add(range(16), weight, "REPLACE")
        if checked:
            bpy.ops.exact_repair.check()
            assert len(members(obj, "defect_open")) > 2
        getattr(bpy.ops.object, f"vertex_group_{tool}")(group_select_mode="ALL")
        found.append([members(obj, f"bone {bone}") for bone in range(5)])
        obj.select_set(False)
    assert found[0] == found[1]


def seen(obj):
    shown = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    return bpy.data.objects.new("Seen", bpy.data.meshes.new_from_object(shown))


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("fault", ["none", "hole", "hole at the seam", "ear across the seam"])
def test_a_rim_that_a_mirror_closes_is_no_hole(axes, fault):
    half = shapes.without_where(shapes.ball(3), lambda *at: (np.array(at)[:axes] < 0).any(axis=0))
    height = half[0][half[1]][..., 0].sum(axis=1)
    lost = {"hole": [height.argmax()], "hole at the seam": np.argsort(height)[:1]}.get(fault, [])
    ear = [shapes.box((-0.1, 0.3, 0.7), (0.2, 0.5, 1.3))] * (fault == "ear across the seam")
    obj = new_object(shapes.joined(shapes.without(half, list(lost)), *ear))
    obj.modifiers.new("Mirror", "MIRROR").use_axis = [axis < axes for axis in range(3)]
    bpy.ops.exact_repair.check()
    assert any(obj.data.exact_repair.counts) == (fault != "none")
    assert obj.data.exact_repair.counts[4] <= 3
    bpy.ops.exact_repair.repair()
    assert (points_of(obj)[:, :axes].min(), any(obj.data.exact_repair.counts)) == (0, False)
    assert_valid(seen(obj))


def test_check_with_modifiers_shows_their_defects_on_a_copy():
    obj = new_object(cubes((0, 2)), "Block")
    array = obj.modifiers.new("Array", "ARRAY")
    array.relative_offset_displace = 2, 0, 0
    bpy.ops.exact_repair.check(with_modifiers=True)
    assert bpy.data.objects.keys() == ["Block"]
    array.relative_offset_displace = 0.5, 0.5, 0.5
    bpy.ops.exact_repair.check(with_modifiers=True)
    assert (bpy.context.object.name, bpy.context.object.data.exact_repair.counts[2]) == (
        "Block Checked",
        6,
    )
    assert not obj.vertex_groups
