"""Check and Repair, and steering it."""

import bmesh
import bpy
import shapes
from hands import (
    CHECK,
    MEASURES,
    NEXT,
    PRINT,
    REPAIR,
    active,
    add_mesh,
    camera_kept,
    checked_in_the_background,
    click,
    counts,
    import_sample,
    in_view,
    log,
    new_scene,
    ours,
    press,
    shoot,
    shown,
    use,
    window,
)

OPTIONS = (0.3, 139)  # while Print is closed, and there are no results


def edit_and_select(test):
    if active().mode != "EDIT":
        yield from press("Tab")
    yield from press("1", "alt+a")
    mesh = bmesh.from_edit_mesh(active().data)
    for vertex in mesh.verts:
        vertex.select = test(vertex.co)
    mesh.select_flush(True)
    bmesh.update_edit_mesh(active().data)
    with in_view():
        bpy.ops.ed.undo_push(message="Select")
    yield 0.5


def first_repair():
    yield from new_scene((import_sample, {}))
    yield from shoot("start")
    faces = len(active().data.polygons)
    yield from use(CHECK, "check")
    assert all(counts()), counts()
    seen = set()
    with camera_kept() as camera:
        for step in range(6):
            yield from click(NEXT)
            yield from shoot(f"next{step}")
            seen.add((*camera.view_location, camera.view_distance))
    assert len(seen) == 6, seen

    yield from click(("kind='INTERSECTION'", 0.65))
    yield from shoot("select")
    assert sum(face.select for face in bmesh.from_edit_mesh(active().data).faces) == counts()[2]
    yield from press("g", "z", "1", "Return")
    yield from shoot("stale")
    assert not ours("results.freshness").seems_current(active())
    assert "open" in shown()
    assert "intersection" not in shown()
    yield from press("ctrl+z", "alt+a")
    yield 1
    assert ours("results.freshness").seems_current(active())

    for mode in ("EDIT", "OBJECT"):
        yield from use(REPAIR, f"repair_{mode.lower()}")
        assert (active().mode, any(counts())) == (mode, False)
        assert {"cap", "removed"} <= shown().keys()
        if mode == "OBJECT":
            with camera_kept():
                yield from use(NEXT, "change")
        yield from press("ctrl+z")
        if mode == "EDIT":
            yield from press("Tab")
        yield from shoot(f"undone_{mode.lower()}")
        assert len(active().data.polygons) == faces
        assert "defect_open" in active().vertex_groups, active().vertex_groups.keys()
        assert "repair_changed" not in active().vertex_groups
        assert ("open" in shown(), "removed" in shown()) == (True, False)
        log(f"check, step, select, repair and undo in {mode.title()} Mode")


def place_after_place():
    yield from new_scene((import_sample, {}))
    yield from use(CHECK, "check")
    yield from use(("shown[4]", 0.83), "kind_hidden")
    assert ours("settings").hidden_kinds(bpy.context) == {"open"}
    yield from click(("shown[4]", 0.83))
    with camera_kept():
        yield from use(NEXT, "place")
        for step in range(20):
            before = counts()
            yield from use(("repair_place", 0.5), f"place{step}")
            assert counts() != before
            yield from checked_in_the_background()
            if not any(ours("results.latest").counts_of(active()).values()):
                break
    yield from shoot("places_done")
    assert step < 19
    log(f"Repair This made it valid in {step + 1} clicks")


def a_selection():
    yield from new_scene((bpy.ops.mesh.primitive_monkey_add, {}))
    yield from use(CHECK, "monkey")
    before = counts()
    yield from edit_and_select(lambda at: at.x > 0.1 and at.z > 0 and at.y < -0.5)
    yield from shoot("selection")
    yield from use(REPAIR, "selection_repaired")
    assert 2 * counts()[4] == before[4], (before, counts())
    log("Repair Selected mends one eye of the two")


def cup(x=0):
    bpy.ops.mesh.primitive_cylinder_add(location=(x, 0, 0))
    mesh = bmesh.new()
    mesh.from_mesh(active().data)
    mesh.faces.remove(max(mesh.faces, key=lambda face: face.calc_center_median().z))
    mesh.to_mesh(active().data)


def joined():
    bpy.ops.object.select_all(action="SELECT")
    bpy.ops.object.join()


def changing_ones_mind():
    yield from new_scene((cup, {}))
    yield from use(REPAIR, "guess")
    assert "cap" in shown()
    yield from use(("overrule", 0.5), "overruled")
    assert ("cap" in shown(), "back" in shown()) == (False, True)

    yield from new_scene((cup, {}))
    yield from use(REPAIR, "guess")
    yield from use((0.5, 12, "HUD"), "redo_panel")
    yield from use((0.8, 104, "HUD"), "redone")
    assert ("cap" in shown(), "back" in shown()) == (False, True)
    yield from click((0.5, 12, "HUD"))
    yield from press("ctrl+z")
    assert len(active().data.polygons) == 33
    log("a guess is overruled from the sidebar and from the redo panel")


def crumbs():
    add = bpy.ops.mesh
    scraps = [
        (add.primitive_plane_add, {"size": 0.07, "location": (1.3, y / 3, y / 4)})
        for y in range(-2, 3)
    ]
    yield from new_scene(*scraps, (add.primitive_uv_sphere_add, {}), (joined, {}))
    yield from use(CHECK, "crumbs")
    yield from use(("min_part_size=", 0.5), "crumbs_removed")
    assert len(active().data.polygons) == 512
    log("crumbs are offered, and go")


def fragile_places():
    yield from new_scene((add_mesh, {"mesh": shapes.with_speck(shapes.box())}))
    yield from use(CHECK, "fragile")
    with camera_kept():
        yield from use(NEXT, "fragile_place")
    assert (list(shown()), any(counts())) == (["fragile"], False)
    yield from use(("min_feature=", 0.5), "fragile_cleared")
    yield from use(CHECK, "sturdy")
    assert (shown(), len(active().data.vertices)) == ({}, 8)
    log("fragile places are shown, visited and cleared")


def marks_and_clearing():
    yield from new_scene((cup, {"x": -2.5}), (cup, {"x": 2.5}), (cup, {}), (joined, {}))
    yield from click(PRINT)
    yield from use(OPTIONS, "options")
    yield from edit_and_select(lambda at: at.x > 3)
    yield from click(("kind='SHEET'", 0.65))
    yield from edit_and_select(lambda at: at.x < -3 and at.z > 0)
    yield from click(("kind='KEEP_OPEN'", 0.3))
    yield from press("Tab")
    yield from shoot("marks")
    assert shown() == {"sheet": 33}
    yield from use(REPAIR, "marks_obeyed")
    assert (shown()["cap"], "back" in shown()) == (2, True)
    yield from use(("clear", 0.5), "cleared")
    assert [*active().vertex_groups, *active().data.keys()] == []
    yield from click(OPTIONS)
    yield from click(PRINT)
    log("marks are shown, obeyed and cleared")


def live_check():
    add = bpy.ops.mesh
    yield from new_scene(
        (add.primitive_cube_add, {"location": (1, 1, 1)}),
        (add.primitive_uv_sphere_add, {}),
        (joined, {}),
    )
    yield from use(CHECK, "live_before")
    yield from edit_and_select(lambda at: at.z < -0.99)
    yield from press("x", "v")
    yield from shoot("live_stale")
    assert shown().keys() == {"intersection"}
    yield from click(("live_check", 0.3))
    yield from checked_in_the_background()
    yield from shoot("live")
    assert shown().keys() == {"intersection", "open"}
    yield from press("ctrl+z", "ctrl+z")
    yield 1
    assert shown().keys() == {"intersection"}
    bpy.context.scene.exact_repair.live_check = False
    log("results survive an edit, and Live Check brings them up to date")


def several_objects():
    add = bpy.ops.mesh
    yield from new_scene(
        (add.primitive_monkey_add, {"location": (3, 0, 0)}),
        (cup, {"x": -3}),
        (add.primitive_cube_add, {}),
    )
    yield from use(CHECK, "objects")
    with camera_kept() as camera:
        yield from use(("focus", 0.3), "objects_worst")
        assert (active().name[:7], round(camera.view_location.x)) == ("Suzanne", 3)
        assert len(window().view_layer.objects.selected) == 1
    yield from new_scene((add.primitive_cube_add, {"size": 0.03}))
    yield from use(CHECK, "measures")
    yield from use(MEASURES, "measures")
    yield from click(MEASURES)
    log("the list of objects leads to the worst")


def posing():
    def rigged():
        bpy.ops.object.armature_add(location=(0, 0, -1))
        rig = active()
        import_sample()
        active().vertex_groups.new(name="Bone").add(
            range(len(active().data.vertices)), 1, "REPLACE"
        )
        active().modifiers.new("", "ARMATURE").object = rig
        rig.hide_set(True)

    yield from new_scene((rigged, {}))
    yield from use(CHECK, "rest")
    bone = active().modifiers[0].object.pose.bones[0]
    bone.rotation_mode, bone.rotation_euler.y = "XYZ", 1.0
    yield from shoot("posed")
    drawn = ours("results.display").display_of(active()).drawn
    assert abs(drawn.pose[9] - active().data.vertices[9].co).max() > 1e-3
    log("the overlay follows a pose")
