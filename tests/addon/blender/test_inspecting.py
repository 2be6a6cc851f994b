"""What the panel and the overlay show, as the mesh is edited, posed and cleared."""

import time

import bpy
import numpy as np
import pytest
import shapes
from scenes import assert_valid, bmesh, cubes, new_object, points_of, selected_faces, snapshot

from exact_repair.addon.blender.operators.repair_task import apply_repair, only_at
from exact_repair.addon.blender.results import findings, latest, tour
from exact_repair.addon.blender.results.display import display_of
from exact_repair.addon.blender.running import live_check
from exact_repair.addon.blender.transfer.meshes import read_geometry
from exact_repair.addon.blender.transfer.poses import obstacle, pose_of
from exact_repair.addon.blender.ui.defect_overlay import by_rarity
from exact_repair.addon.blender.ui.findings_panel import state_of
from exact_repair.addon.blender.ui.overview_panels import measure_lines, worst_first
from exact_repair.addon.tasks import at_once, mesh_task, perform

ops = bpy.ops.exact_repair


def shown(obj):
    bpy.context.view_layer.update()
    return {kind: count for kind, count in display_of(obj).counts.items() if count}


def let_the_background_work():
    """Timers do not run without a window."""
    bpy.context.view_layer.update()
    for _ in range(1000):
        if live_check.look() is None:
            return
        time.sleep(0.05)
    raise AssertionError("Live Check never came to rest")


def edit(obj, change):
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    mesh.faces.ensure_lookup_table()
    change(mesh)
    mesh.to_mesh(obj.data)
    obj.data.update()


def test_results_stay_for_the_faces_that_were_not_touched_even_in_a_saved_file(tmp_path):
    obj = new_object(cubes((0, 2), (1, 3), (5, 7), (6, 8)))
    ops.check()
    edit(obj, lambda mesh: bmesh.ops.delete(mesh, geom=mesh.verts[:16], context="VERTS"))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "edited.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "edited.blend"))
    obj = bpy.context.object
    assert shown(obj) == {"intersection": 6}
    assert display_of(obj).lines["intersection"].rest.min() == 6
    obj.data.vertices[7].co.x += 0.1  # the corner that is buried
    assert (shown(obj), latest.is_fresh(obj)) == ({"intersection": 3}, False)


def test_live_check_brings_the_overlay_up_to_date_and_leaves_the_mesh_alone():
    obj = new_object(cubes((0, 2), (1, 3)))
    ops.check()
    edit(obj, lambda mesh: bmesh.ops.translate(mesh, verts=mesh.verts[8:], vec=(5, 0, 0)))
    edit(obj, lambda mesh: mesh.faces.remove(mesh.faces[0]))
    let_the_background_work()
    assert shown(obj) == {"intersection": 3}
    bpy.context.scene.exact_repair.live_check, before = True, snapshot(obj)
    let_the_background_work()
    assert (shown(obj), latest.is_confirmed(obj), snapshot(obj)) == ({"open": 4}, True, before)
    ops.select(kind="OPEN")
    assert len(selected_faces(obj)) == 4
    bpy.ops.mesh.select_all(action="SELECT")
    bpy.ops.mesh.delete()
    bpy.ops.object.mode_set(mode="OBJECT")
    let_the_background_work()
    assert ("empty" in live_check.failure_of(obj), shown(obj)) == (True, {})


def test_a_quick_repair_is_called_valid_only_after_a_check_of_the_whole():
    obj = new_object(shapes.joined(shapes.without(shapes.ball(4), [0]), shapes.box(0, 0.1)))
    ops.check()
    geometry = read_geometry(obj.data)
    everywhere = np.ones(len(geometry.sizes), bool)
    task = only_at(mesh_task("repair", geometry), everywhere, obj, obj.data, geometry, quickly=True)
    apply_repair(obj, geometry, perform(task), str)
    assert (shown(obj), latest.is_confirmed(obj)) == ({"cap": 1}, False)
    let_the_background_work()
    assert (shown(obj), latest.is_confirmed(obj)) == ({"cap": 1, "shell": 12}, True)
    ops.step()
    ops.repair_place()
    assert_valid(obj)


def test_only_a_small_plain_place_is_repaired_at_once():
    def task_for(mesh):
        obj = new_object(mesh)
        ops.check()
        geometry = read_geometry(obj.data)
        everywhere = np.ones(len(geometry.sizes), bool)
        return only_at(
            mesh_task("repair", geometry), everywhere, obj, obj.data, geometry, quickly=True
        )

    ring = shapes.torus(80, 40)
    small = task_for(shapes.without(ring, [0]))
    quick, slow = at_once(small), perform(small)
    del quick.details["report"]["volume"], slow.details["report"]["volume"]
    assert (quick.details, list(quick.arrays)) == (slow.details, list(slow.arrays))
    assert all(np.array_equal(quick.arrays[name], x) for name, x in slow.arrays.items())
    assert at_once(task_for(shapes.without(ring, range(0, 6400, 97)))) is None
    assert at_once(task_for(cubes((0, 2), (1, 3)))) is None


def test_a_cap_that_is_appended_has_weights_and_leaves_the_others():
    points, triangles = shapes.ball(4)
    obj = new_object((points, triangles[points[triangles][..., 2].min(axis=1) < 0.95]))
    for name, weight in (("Arm", 0.25), ("Leg", 0.75)):
        obj.vertex_groups.new(name=name).add(range(len(points)), weight, "REPLACE")
    ops.check()
    ops.step()
    ops.repair_place()
    assert_valid(obj)
    assert len(obj.data.vertices) > len(points)
    for vertex in obj.data.vertices:
        assert [x.weight for x in vertex.groups if x.group < 2] == pytest.approx([0.25, 0.75])


def test_a_rare_kind_covers_a_common_one_and_a_hidden_kind_is_not_visited():
    obj = new_object(shapes.joined(shapes.soup(shapes.box(0, 2)), shapes.box(1, 3)))
    ops.check()
    assert shown(obj) == {"intersection": 12, "open": 12}
    obj = new_object(shapes.joined(shapes.soup(shapes.fine_box(1)), shapes.box(0.6, 3)))
    ops.check()
    (first, _), (second, own) = by_rarity(display_of(obj), set())
    assert (first, second) == ("intersection", "open")
    assert 0 < own.sum() < 48 == by_rarity(display_of(obj), {"intersection"})[0][1].sum()
    bpy.context.window_manager.exact_repair.shown[2] = False
    assert {tour.step(bpy.context, obj, 1).kind for _ in range(3)} == {"open"}


def bent(obj):
    """All of it follows one bone, which is moved by 5 along z."""
    rig = bpy.data.objects.new("Rig", bpy.data.armatures.new("Rig"))
    bpy.context.scene.collection.objects.link(rig)
    bpy.context.view_layer.objects.active = rig
    bpy.ops.object.mode_set(mode="EDIT")
    rig.data.edit_bones.new("Bone").tail = 0, 1, 0
    bpy.ops.object.mode_set(mode="OBJECT")
    rig.pose.bones[0].location = 0, 0, 5
    obj.vertex_groups.new(name="Bone").add(range(len(obj.data.vertices)), 1, "REPLACE")
    obj.modifiers.new("", "ARMATURE").object = rig
    bpy.context.view_layer.objects.active = obj


def keyed(obj):
    obj.shape_key_add()
    key = obj.shape_key_add()
    key.data.foreach_set("co", (points_of(obj) + np.float32((0, 0, 10))).reshape(-1))
    key.value = 0.5


@pytest.mark.parametrize("pose", [bent, keyed])
def test_faces_lines_and_ghosts_follow_a_pose(pose):
    obj = new_object(cubes((0, 2), (1, 3)))
    pose(obj)
    for operator in (ops.check, ops.repair):
        operator()
        display = display_of(obj)
        at = pose_of(bpy.context, obj, display.vertices)
        assert display.faces
        for shape in (*display.faces.values(), *display.lines.values()):
            assert np.allclose(shape.posed(at) - shape.rest, (0, 0, 5), atol=1e-5)


@pytest.mark.parametrize("kind", ["MIRROR", "SUBSURF", "SOLIDIFY", "TRIANGULATE", "EDGE_SPLIT"])
def test_the_pose_is_followed_past_modifiers_that_add_vertices(kind):
    obj = new_object(shapes.without_where(shapes.ball(3), lambda x, y, z: x < 0))
    bent(obj)
    obj.modifiers.new("", kind)
    moved = pose_of(bpy.context, obj, len(obj.data.vertices)) - points_of(obj)
    assert np.allclose(moved, (0, 0, 5), atol=0.06)


def test_a_modifier_that_hides_the_pose_is_named():
    obj = new_object(shapes.ball(3))
    obj.modifiers.new("Lighter", "DECIMATE").ratio = 0.5
    assert obstacle(bpy.context, obj) == ""
    bent(obj)
    assert (obstacle(bpy.context, obj), pose_of(bpy.context, obj, 1)) == ("Lighter", None)


def test_objects_are_listed_worst_first_and_a_click_selects_one():
    meshes = shapes.box(), shapes.soup(shapes.box()), shapes.without(shapes.box(), [0])
    objects = [new_object(mesh) for mesh in meshes]
    ops.check(selected=True)
    objects.append(new_object(shapes.grid()))
    assert worst_first(objects) == [1, 2, 0, 3]
    bpy.ops.object.mode_set(mode="EDIT")
    ops.focus(session_uid=objects[1].session_uid)
    assert (bpy.context.selected_objects, bpy.context.object) == ([objects[1]], objects[1])


def test_measures_are_in_scene_units():
    points, faces = shapes.joined(
        shapes.box(0, 3), shapes.inside_out(shapes.box(1, 2)), shapes.box(4, 5)
    )
    obj = new_object((np.vstack([points, (9, 9, 9)]), faces))
    obj.scale, bpy.context.scene.unit_settings.scale_length = (1, 1, 10), 0.001
    bpy.context.view_layer.update()
    ops.check()
    assert list(measure_lines(bpy.context.scene, obj).values()) == [
        *("270.00 mm³", "4.62 cm²", "5.00 mm", "5.00 mm", "50.00 mm", "2", "0", "1", "0")
    ]
    edit(obj, lambda mesh: mesh.faces.remove(mesh.faces[0]))
    bpy.context.view_layer.update()
    assert measure_lines(bpy.context.scene, obj)["Volume"] == "Not a solid"


def test_measures_count_the_handles_of_all_parts():
    obj = new_object(
        shapes.joined(shapes.torus(), shapes.moved(shapes.pipe(), 5), shapes.box(8, 9))
    )
    ops.check()
    found = measure_lines(bpy.context.scene, obj)
    assert (found["Parts"], found["Handles"]) == ("3", "2")


def test_fragile_places_are_visited_are_no_defect_and_go_with_min_feature():
    obj = new_object(shapes.joined(shapes.box(-9, -8), shapes.with_speck(shapes.box(0, 1))))
    ops.check()
    assert state_of(bpy.context.scene, obj)[0] == "Valid solid, but fragile"
    assert (any(obj.data.exact_repair.counts), list(shown(obj))) == (False, ["fragile"])
    stop = tour.step(bpy.context, obj, 1)
    assert (stop.kind, tour.polygons_at(obj, stop).min() >= 12) == ("fragile", True)
    ops.repair(min_feature=0.001)
    assert "under 1 mm" in obj.data.exact_repair.summary
    ops.check()
    assert (state_of(bpy.context.scene, obj)[0], len(obj.data.polygons)) == ("Valid solid", 24)


def test_a_large_mesh_is_searched_for_fragile_places_only_on_request():
    obj = new_object(shapes.joined(shapes.torus(250, 201), shapes.with_speck(shapes.box(2, 3))))
    for asked in (False, True):
        ops.check(fragile=asked)
        assert ("fragile" in shown(obj)) == asked


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_clear_removes_all_that_is_ours_and_nothing_else(mode):
    obj = new_object(shapes.joined(shapes.without(shapes.box(0, 3), [0]), shapes.box(2, 4)))
    ops.repair()
    other = new_object(shapes.joined(shapes.box(0, 3), shapes.box(1, 2)), "Loose")
    ops.hidden_parts(scope="LOOSE_PARTS", action="HIDE")
    for each in (obj, other):
        each.vertex_groups.new(name="defect_notes").add([0], 0.5, "REPLACE")
        each.data.attributes.new("repair_cost", "FLOAT", "FACE")
        each.data["note"] = each["note"] = 1
    for operator in (ops.check, ops.recognize):
        operator(selected=True)
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    ops.mark(kind="SOLID")
    bpy.ops.object.mode_set(mode="OBJECT")
    before = [snapshot(each)[:2] for each in (obj, other)]
    bpy.ops.object.mode_set(mode=mode)
    ops.clear(selected=True)
    assert obj.mode == mode
    bpy.ops.object.mode_set(mode="OBJECT")
    let_the_background_work()
    for each, shape in zip((obj, other), before, strict=True):
        *same, names, groups = snapshot(each)
        assert (tuple(same), groups, len(each.modifiers)) == (shape, {"defect_notes": {0: 0.5}}, 0)
        assert {x for x in names if x[0] != "."} - {"position", "sharp_face"} == {"repair_cost"}
        assert (list(each.data.keys()), list(each.keys())) == (["note"], ["note"])
        assert not findings.has_findings(each)
