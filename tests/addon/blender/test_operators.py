import bpy
import numpy as np
import pytest
import shapes
from scenes import (
    assert_valid,
    cubes,
    members,
    mesh_of,
    new_object,
    points_of,
    read,
    selected_faces,
    snapshot,
    tangle,
)

import exact_repair
from exact_repair.addon.blender.results import display, freshness, new_mesh, tour

ops = bpy.ops.exact_repair
PAIR_AND_ONE = ((0, 2), (1, 3), (5, 6))


def group_names(obj):
    return [group.name for group in obj.vertex_groups]


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "SCULPT", "WEIGHT_PAINT"])
def test_check_marks_only_the_crossing_pair_and_repair_joins_it(mode):
    obj = new_object(cubes(*PAIR_AND_ONE))
    bpy.ops.object.mode_set(mode=mode)
    assert ops.check() == {"FINISHED"}
    assert obj.mode == mode
    bpy.ops.object.mode_set(mode="OBJECT")
    assert group_names(obj) == ["defect_intersection"]
    assert set(members(obj, "defect_intersection")) == set(range(1, 15))
    bpy.ops.object.mode_set(mode=mode)
    assert ops.repair() == {"FINISHED"}
    assert obj.mode == mode
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_valid(obj, 16)
    assert group_names(obj) == ["repair_changed"]
    assert points_of(obj)[list(members(obj, "repair_changed"))].max() == 3


def test_edits_that_are_still_in_edit_mode_count():
    obj = new_object(cubes((0, 1)))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.primitive_cube_add(size=1, location=(1, 1, 1))
    ops.repair()
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_valid(obj, 15 / 8)


def test_a_second_check_clears_stale_groups_and_keeps_the_artists():
    obj = new_object(cubes(*PAIR_AND_ONE))
    obj.vertex_groups.new(name="Arm").add([0], 0.5, "REPLACE")
    ops.check()
    for vertex in obj.data.vertices[8:16]:
        vertex.co.x += 10
    ops.check()
    assert group_names(obj) == ["Arm"]
    assert obj.vertex_groups.active.name == "Arm"
    assert "defect_kinds" not in obj.data.attributes


def test_a_second_repair_changes_nothing():
    obj = new_object(tangle())
    ops.repair()
    before = snapshot(obj)
    ops.repair()
    assert snapshot(obj) == before
    assert obj.data.exact_repair.summary == "Nothing needed repair"


def test_one_undo_takes_a_repair_back():
    new_object(cubes(*PAIR_AND_ONE))
    bpy.ops.ed.undo_push(message="Before")
    ops.repair("EXEC_DEFAULT", True)
    assert len(bpy.data.objects["Thing"].data.vertices) == 28
    bpy.ops.ed.undo()
    assert np.array_equal(points_of(bpy.data.objects["Thing"]), cubes(*PAIR_AND_ONE)[0])


def test_a_failed_repair_changes_nothing():
    obj = new_object(shapes.inside_out(shapes.box()))
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match="Thing: Nothing solid is left"):
        ops.repair(trust_normals=True)
    assert snapshot(obj) == before


def test_a_failure_while_writing_puts_the_mesh_back(monkeypatch):
    obj = new_object(tangle())
    obj.vertex_groups.new(name="Arm").add([3], 0.5, "REPLACE")
    obj.data.uv_layers.new()
    before = snapshot(obj)

    def run_out(mesh):
        raise MemoryError

    monkeypatch.setattr(new_mesh, "read_triangles", run_out)
    with pytest.raises(RuntimeError, match="MemoryError"):
        ops.repair()
    assert snapshot(obj) == before


@pytest.mark.parametrize("operator", [ops.check, ops.repair])
def test_a_mesh_without_faces_and_one_with_nan_are_named(operator):
    new_object(([[0, 0, 0]], []))
    with pytest.raises(RuntimeError, match="no faces"):
        operator()
    new_object(cubes((0, 1))).data.attributes["position"].data.foreach_set(
        "vector", np.full(24, np.nan, "f")
    )
    with pytest.raises(RuntimeError, match="NaN"):
        operator()


def test_caps_have_their_own_group_and_loose_parts_go():
    points, quads = cubes((0, 1))
    obj = new_object((np.vstack([points, [[5, 5, 5], [6, 6, 6]]]), quads[:5]))
    obj.data.edges.add(1)
    obj.data.edges[-1].vertices = (8, 9)
    ops.repair()
    assert_valid(obj, 1)
    assert [len(polygon.vertices) for polygon in obj.data.polygons] == [4] * 6
    assert points_of(obj)[list(members(obj, "repair_added")), 2].tolist() == [1] * 4
    lines = obj.data.exact_repair.summary.split("\n")
    assert {"Removed 1 loose edge", "Removed 2 loose vertices", "Capped 1 hole"} <= set(lines)


def test_lengths_are_in_scene_units():
    obj = new_object(shapes.grid(2, 2))
    obj.scale = (-10, 10, 10)
    bpy.context.view_layer.update()
    ops.repair(thickness=0.05)
    assert_valid(obj, 0.005)
    assert "Made 1 sheet 5 cm thick" in obj.data.exact_repair.summary


def test_the_surface_goal_keeps_its_borders_and_shows_them():
    points, quads = cubes((0, 1))
    obj = new_object((points, [*quads[:4], quads[4, ::-1]]))
    ops.repair(goal="SURFACE")
    assert len(obj.data.polygons) == 5
    assert group_names(obj) == ["repair_changed", "defect_open"]


def test_the_object_keeps_its_modifiers_parent_transform_and_animation():
    parent = new_object(cubes((0, 1)), "Parent")
    obj = new_object(tangle())
    obj.parent, obj.scale, obj.location = parent, (-1, 2, 0.1), (1, 2, 3)
    obj.keyframe_insert("location", frame=1)
    obj.modifiers.new("Bevel", "BEVEL").width = 0.25
    obj.data["note"] = 7.0
    obj.data.driver_add('["note"]').driver.expression = "7"
    mesh = obj.data
    ops.repair()
    assert_valid(obj)
    assert (obj.data, obj.parent, obj.modifiers["Bevel"].width, mesh["note"]) == (
        mesh,
        parent,
        0.25,
        7,
    )
    assert obj.scale[:] == pytest.approx((-1, 2, 0.1))
    assert obj.animation_data.action
    assert mesh.animation_data.drivers[0].driver.expression == "7"
    assert (bpy.context.object, set(bpy.context.selected_objects)) == (obj, {obj, parent})


def test_hooks_and_vertex_parents_follow_their_vertices():
    child, obj = new_object(cubes((0, 1)), "Child"), new_object(cubes(*PAIR_AND_ONE))
    child.parent, child.parent_type, child.parent_vertices = obj, "VERTEX", (23, 0, 0)
    obj.modifiers.new("Hook", "HOOK").vertex_indices_set([7, 16])
    ops.repair()
    assert points_of(obj)[child.parent_vertices[0]].tolist() == [6, 6, 6]
    assert points_of(obj)[list(obj.modifiers["Hook"].vertex_indices)].tolist() == [[5, 5, 5]]


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT"])
def test_several_objects_and_a_shared_mesh(mode):
    aside = new_object(cubes(*PAIR_AND_ONE), "Aside")
    aside.select_set(False)
    first, second = new_object(cubes(*PAIR_AND_ONE)), new_object(tangle())
    twin = second.copy()
    bpy.context.scene.collection.objects.link(twin)
    bpy.ops.object.mode_set(mode=mode)
    ops.repair(selected=True)
    assert (first.mode, second.mode, aside.mode) == (mode, mode, "OBJECT")
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_valid(first, 16)
    assert_valid(twin)
    assert twin.data == second.data
    assert "2 objects share this mesh" in twin.data.exact_repair.summary
    assert len(aside.data.vertices) == 24


def test_one_object_that_fails_does_not_stop_the_others():
    good, _ = new_object(cubes(*PAIR_AND_ONE)), new_object(([[0, 0, 0]], []))
    assert ops.repair(selected=True) == {"FINISHED"}
    assert_valid(good, 16)


def test_a_copy_leaves_the_original():
    obj = new_object(tangle())
    before = snapshot(obj)
    ops.repair(copy=True)
    assert snapshot(obj) == before
    assert bpy.context.object.name == "Thing Repaired"
    assert_valid(bpy.context.object)


def test_with_modifiers_repairs_what_is_shown():
    obj = new_object(cubes((0, 2)))
    obj.modifiers.new("Array", "ARRAY").relative_offset_displace = (0.5, 0.5, 0.5)
    ops.repair(with_modifiers=True)
    assert_valid(bpy.data.objects["Thing Repaired"], 15)
    assert (
        len(obj.modifiers),
        len(bpy.data.objects["Thing Repaired"].modifiers),
        len(bpy.data.meshes),
    ) == (1, 0, 3)


def test_multires_is_refused_before_any_change():
    obj = new_object(cubes(*PAIR_AND_ONE))
    obj.modifiers.new("Multires", "MULTIRES")
    bpy.ops.object.multires_subdivide(modifier="Multires")
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match="Multires"):
        ops.repair()
    assert snapshot(obj) == before


def test_linked_data_is_refused_but_a_copy_of_it_works(tmp_path):
    path = str(tmp_path / "library.blend")
    bpy.data.libraries.write(path, {new_object(cubes(*PAIR_AND_ONE))})
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(path, link=True) as (_, linked):
        linked.objects = ["Thing"]
    bpy.context.scene.collection.objects.link(linked.objects[0])
    bpy.context.view_layer.objects.active = linked.objects[0]
    for operator in (ops.check, ops.repair):
        with pytest.raises(RuntimeError, match="linked from a library"):
            operator()
    ops.repair(copy=True)
    assert_valid(bpy.data.objects["Thing Repaired"], 16)


def test_a_count_selects_exactly_its_faces():
    """The fourth face has all its vertices in the group, but no defect."""
    obj = new_object(shapes.without(shapes.box(), [0, 2]))
    ops.check()
    marked = np.flatnonzero(
        read(obj.data.attributes["defect_kinds"].data, "value", kind=np.int32) & 16
    )
    covered = np.isin(mesh_of(obj)[1], list(members(obj, "defect_open"))).all(axis=1)
    assert covered.sum() > len(marked) == obj.data.exact_repair.counts[4] > 0
    obj.data.polygons[marked[0]].hide = True
    ops.select(kind="OPEN")
    assert selected_faces(obj) == marked.tolist()


def test_previous_and_next_visit_each_place():
    obj = new_object(shapes.flipped(shapes.without(shapes.torus(), [0, 300]), [150]))
    ops.check()
    visits = []
    for by in (1, 1, 1, 1, -1):
        ops.step(by=by)
        stop = tour.current_stop(bpy.context, obj)
        visits.append((stop.kind, stop.site))
    assert visits == [("open", 0), ("open", 1), ("flipped", 0), ("open", 0), ("flipped", 0)]


def test_results_survive_saving_and_go_stale_with_an_edit(tmp_path):
    other, obj = new_object(cubes((0, 1)), "Other"), new_object(cubes(*PAIR_AND_ONE))
    ops.check()
    assert not other.data.exact_repair.format
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "saved.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "saved.blend"))
    obj = bpy.data.objects["Thing"]
    assert obj.data.exact_repair.counts[:] == (0, 0, 6, 0, 0, 0, 0)
    assert len(display.display_of(obj).lines["intersection"]) >= 6
    obj.location.x = 4
    bpy.context.view_layer.update()
    assert freshness.seems_current(obj)
    obj.data.vertices[0].co.x = -1
    bpy.context.view_layer.update()
    assert not freshness.seems_current(obj)
    with pytest.raises(RuntimeError, match="changed since it was checked"):
        ops.select(kind="INTERSECTION")


def test_disabling_leaves_nothing_behind():
    def ours():
        lists = [
            found
            for name in dir(bpy.app.handlers)
            if isinstance(found := getattr(bpy.app.handlers, name), list)
        ]
        return [f for found in lists for f in found if f.__module__.startswith("exact_repair")]

    enabled = ours()
    exact_repair.unregister()
    assert (bool(enabled), ours()) == (True, [])
    assert not hasattr(bpy.types.Mesh, "exact_repair")
    assert not [name for name in dir(bpy.types) if name.startswith("EXACT_REPAIR")]
    exact_repair.register()
    assert ours() == enabled


def test_every_option_has_a_tooltip():
    for rna in (bpy.context.scene.exact_repair.bl_rna, ops.repair.get_rna_type()):
        assert all(
            p.description for p in rna.properties if p.identifier not in ("rna_type", "name")
        )
