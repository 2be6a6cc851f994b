"""Runs inside Blender's window, for drive.py. Each `yield` hands control back for some seconds."""

import importlib
import os
import subprocess
import time
import traceback
from contextlib import suppress
from pathlib import Path

import bmesh
import bpy

FOLDER = Path(__file__).parent
PACKAGE = "bl_ext.user_default.exact_repair.addon.blender"
Job = importlib.import_module(f"{PACKAGE}.running.worker_process").Job
freshness = importlib.import_module(f"{PACKAGE}.results.freshness")

# Where the panel's buttons are at the default scale: a share of its width, and pixels from its top.
CHECK, REPAIR = (0.27, 50), (0.66, 50)
INTERSECTION_COUNT, NEXT, OPTIONS = (0.7, 123), (0.6, 238), (0.25, 270)
BOOLEAN_PANEL, DIFFERENCE, CUT = (0.3, 113), (0.5, 164), (0.5, 243)
CURVED_PANEL, SUBDIVIDE, RECOGNIZE, FIRST_SURFACE = (0.3, 139), (0.5, 169), (0.4, 256), (0.25, 313)
HIDDEN_PANEL, FIND_HIDDEN = (0.3, 165), (0.5, 195)


def log(text):
    with (FOLDER / "log.txt").open("a") as file:
        print(text, file=file)


def window():
    return bpy.context.window_manager.windows[0]


def view():
    return next(area for area in window().screen.areas if area.type == "VIEW_3D")


def region(kind):
    return next(found for found in view().regions if found.type == kind)


def in_view():
    return bpy.context.temp_override(window=window(), area=view(), region=region("WINDOW"))


def xdotool(*words):
    subprocess.run(["xdotool", *map(str, words)], check=True)


def point_at(kind, across, down):
    place = region(kind)
    for nudge in (2, 0):
        xdotool(
            "mousemove",
            int(place.x + across * place.width) + nudge,
            window().height - place.y - place.height + down,
        )
        yield 0.3


def click(place):
    yield from point_at("UI", *place)
    xdotool("click", 1)
    yield 0.15


def press(*keys):
    yield from point_at("WINDOW", 0.15, 600)
    for key in keys:
        xdotool("key", key)
        yield 0.5


def finish():
    yield 0.3
    while Job.running:
        yield 0.1
    yield 0.5


def shoot(name):
    yield 0.7
    subprocess.run(["import", "-window", "root", str(FOLDER / f"{name}.png")], check=True)


def active():
    return window().view_layer.objects.active


def counts():
    return active().data.exact_repair.counts[:]


def open_panel():
    view().spaces.active.show_region_ui = True
    yield 1
    region("UI").active_panel_category = "Exact Repair"
    view().tag_redraw()
    yield 0.5


def first_repair():
    yield from press("Escape")
    with in_view():
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.object.delete()
        bpy.ops.wm.obj_import(
            filepath=str(FOLDER / "kettlebell.obj"),
            up_axis="Z",
            forward_axis="Y",
            validate_meshes=False,
        )
        bpy.ops.view3d.view_selected()
        bpy.ops.ed.undo_push(message="Import")
    yield from open_panel()
    yield from shoot("start")
    faces = len(active().data.polygons)
    yield from click(CHECK)
    yield from finish()
    yield from point_at("WINDOW", 0.15, 600)
    yield from shoot("check")
    assert all(counts()), counts()

    camera = view().spaces.active.region_3d
    pose = camera.view_location.copy(), camera.view_rotation.copy(), camera.view_distance
    seen = set()
    for step in range(6):
        yield from click(NEXT)
        yield from shoot(f"next{step}")
        seen.add((*camera.view_location, camera.view_distance))
    assert len(seen) == 6, seen
    camera.view_location, camera.view_rotation, camera.view_distance = pose

    yield from click(INTERSECTION_COUNT)
    yield from shoot("select")
    assert sum(face.select for face in bmesh.from_edit_mesh(active().data).faces) == counts()[2]
    yield from press("g", "z", "1", "Return")
    yield from shoot("stale")
    assert not freshness.seems_current(active())
    yield from press("ctrl+z")
    yield 1
    assert freshness.seems_current(active())
    yield from click(OPTIONS)
    yield from shoot("options")
    yield from click(OPTIONS)

    for mode in ("EDIT", "OBJECT"):
        yield from click(REPAIR)
        yield from finish()
        yield from point_at("WINDOW", 0.15, 600)
        yield from shoot(f"repair_{mode.lower()}")
        assert (active().mode, any(counts())) == (mode, False)
        yield from press("ctrl+z")
        if mode == "EDIT":
            yield from press("Tab")
        yield from shoot(f"undone_{mode.lower()}")
        assert len(active().data.polygons) == faces
        assert "defect_open" in active().vertex_groups, active().vertex_groups.keys()
        assert "repair_changed" not in active().vertex_groups
        log(f"check, step, select, repair and undo in {mode.title()} Mode")


def add_large_object():
    """A million triangles, which take a while."""
    with in_view():
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.object.delete()
        for x in (0, 1):
            bpy.ops.mesh.primitive_torus_add(
                major_segments=625, minor_segments=400, location=(0.3 * x, 0, 0), rotation=(x, 0, 0)
            )
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.object.join()
        bpy.ops.ed.undo_push(message="Tori")


def start_repair():
    yield from press("Escape")  # an earlier message may cover the button
    yield from click(REPAIR)
    for _ in range(50):
        if Job.running:
            return
        yield 0.1
    raise AssertionError("Repair did not start")


def long_work():
    add_large_object()
    yield 3
    faces = len(active().data.polygons)
    yield from start_repair()
    yield from point_at("WINDOW", 0.15, 600)
    drawn = []
    counter = bpy.types.SpaceView3D.draw_handler_add(drawn.append, (1,), "WINDOW", "POST_PIXEL")
    yield from shoot("progress")
    bpy.types.SpaceView3D.draw_handler_remove(counter, "WINDOW")
    assert Job.running
    assert len(drawn) <= 1, drawn  # the work redraws only the panel
    xdotool("key", "Escape")
    began = time.monotonic()
    while Job.running:
        yield 0.02
    log(f"Esc cancelled after {time.monotonic() - began:.2f} s")
    assert (len(active().data.polygons), active().data.exact_repair.format) == (faces, 0)

    yield from click(CHECK)
    yield from finish()
    yield from shoot("large")
    assert counts()[2]
    for shown in (True, False):
        bpy.context.scene.exact_repair.show_overlay = shown
        began = time.monotonic()
        with in_view():
            bpy.ops.wm.redraw_timer(type="DRAW", iterations=5)
        log(f"a million triangles, overlay {shown}: {(time.monotonic() - began) / 5:.3f} s a frame")

    yield from start_repair()
    active().data.vertices[0].co.z += 0.1
    yield from finish()
    yield from shoot("edited_meanwhile")
    assert len(active().data.polygons) == faces

    yield from start_repair()
    yield from press("ctrl+z")
    yield from finish()
    assert active().type == "MESH"

    add_large_object()
    yield from start_repair()
    with in_view():
        bpy.ops.object.delete()
    yield from finish()

    add_large_object()
    yield from start_repair()
    bpy.ops.wm.read_homefile()
    yield 2
    assert Job.running is None
    assert len(active().data.polygons) == 6
    log("editing, undoing, deleting and loading during a repair did no harm")


def new_scene(*makers):
    with in_view():
        bpy.ops.object.mode_set(mode="OBJECT")
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.object.delete()
        for make, options in makers:
            make(**options)
        bpy.ops.object.select_all(action="SELECT")
        bpy.ops.view3d.view_selected()
        bpy.ops.ed.undo_push(message="Scene")
    yield 0.5


def use(button, name):
    yield from click(button)
    yield from finish()
    yield from point_at("WINDOW", 0.15, 600)
    yield from shoot(name)


def other_tools():
    add = bpy.ops.mesh
    yield from new_scene(
        (add.primitive_cylinder_add, {"vertices": 16, "radius": 0.0025, "depth": 0.03}),
        (add.primitive_uv_sphere_add, {"radius": 0.006, "location": (0.01, 0, 0.002)}),
        (add.primitive_cube_add, {"size": 0.02}),
    )
    view().spaces.active.clip_start = 0.001
    yield from click(BOOLEAN_PANEL)
    yield from use(DIFFERENCE, "boolean")
    assert len(bpy.context.view_layer.objects.selected) == 1
    yield from use(CUT, "cut")
    assert "Cube Back" in bpy.data.objects
    yield from press("ctrl+z")
    yield from click(BOOLEAN_PANEL)

    yield from click(CURVED_PANEL)
    yield from use(RECOGNIZE, "recognize")
    kinds = [row.kind for row in active().data.exact_repair.surfaces.regions]
    assert sorted(kinds) == ["cylinder", *["plane"] * 6, "sphere"], kinds
    yield from use(FIRST_SURFACE, "surface")
    assert active().mode == "EDIT"
    yield from press("Tab")
    faces = len(active().data.polygons)
    yield from use(SUBDIVIDE, "subdivide")
    assert len(active().data.polygons) > 2 * faces
    yield from click(CURVED_PANEL)

    yield from new_scene(
        (add.primitive_monkey_add, {"size": 1}),
        (add.primitive_torus_add, {}),
        (add.primitive_cube_add, {"size": 1.6}),
    )
    yield from click(HIDDEN_PANEL)
    yield from use(FIND_HIDDEN, "hidden")
    assert bpy.data.objects["Suzanne"].hide_get()
    yield from press("ctrl+z")
    assert not bpy.data.objects["Suzanne"].hide_get()
    yield from click(HIDDEN_PANEL)
    log("Boolean, Cut, Recognize, Subdivide and Find Hidden Parts, from their panels")


def take_a_brush():
    """Some builds come without any."""
    for _ in range(20):
        if bpy.context.scene.tool_settings.sculpt.brush:
            return
        if "Own" not in bpy.data.brushes:
            bpy.data.brushes.new("Own", mode="SCULPT").asset_mark()
        with in_view(), suppress(RuntimeError):  # until the library has loaded
            bpy.ops.brush.asset_activate(
                asset_library_type="LOCAL", relative_asset_identifier="Brush/Own"
            )
        yield 0.3


def stroke(down):
    yield from point_at("WINDOW", 0.46, down)
    xdotool("mousedown", 1)
    for _ in range(4):
        xdotool("mousemove_relative", 20, 0)
        yield 0.1
    xdotool("mouseup", 1)
    yield 0.3


def sculpted():
    """The positions, in no order."""
    with in_view():
        bpy.ops.ed.flush_edits()
    return sorted(vertex.co[:] for vertex in active().data.vertices)


def sculpting():
    for dynamic in (False, True):
        yield from new_scene((bpy.ops.mesh.primitive_monkey_add, {}))
        with in_view():
            bpy.ops.object.mode_set("EXEC_DEFAULT", True, mode="SCULPT")
            if dynamic:
                bpy.ops.sculpt.dynamic_topology_toggle("EXEC_DEFAULT", True)
        yield from open_panel()
        yield from take_a_brush()
        start = sculpted()
        for down in (380, 420, 460):
            yield from stroke(down)
        before = sculpted()
        assert before != start
        yield from use(REPAIR, f"sculpt_{dynamic}")
        after = sculpted()
        assert after != before
        assert (active().mode, active().use_dynamic_topology_sculpting) == ("SCULPT", dynamic)
        yield from press("ctrl+z")
        assert (sculpted() == before, active().mode) == (True, "SCULPT")
        yield from press("ctrl+shift+z")
        assert sculpted() == after
        yield from stroke(400)
        assert sculpted() != after
        log(f"one undo gives back the sculpt, with Dyntopo {dynamic}")


def redo_with_offset(name):
    """As the redo panel does it."""
    bpy.context.window_manager.operators[-1].properties.offset = 0.1
    began = time.monotonic()
    with in_view():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    log(f"redo on {name} blocked for {time.monotonic() - began:.2f} s")
    yield 1
    yield from finish()
    yield from shoot(f"redo_{name}")


def redoing():
    add = bpy.ops.mesh
    for name, segments in (("dense", 300), ("light", 16)):
        yield from new_scene(
            (add.primitive_cube_add, {"location": (4, 0, 0)}),
            (add.primitive_torus_add, {"major_segments": segments, "minor_segments": segments}),
        )
        cube = next(obj for obj in bpy.data.objects if obj.name.startswith("Cube"))
        cube.name, active().name = "Cube", "Torus"
        cube.select_set(False)
        with in_view():
            bpy.ops.ed.undo_push(message="Select")
            bpy.ops.exact_repair.cut("INVOKE_DEFAULT", True, keep="BACK")
            bpy.data.objects["Torus"].select_set(False)  # as a click on the cube does
            bpy.data.objects["Cube"].select_set(True)
            window().view_layer.objects.active = bpy.data.objects["Cube"]
            bpy.ops.ed.undo_push(message="Select")
        yield from finish()
        yield from redo_with_offset(name)
        tops = [
            max(x.co.z for x in bpy.data.objects[one].data.vertices) for one in ("Torus", "Cube")
        ]
        assert [round(top, 4) for top in tops] == [0.1, 1], tops
        yield from press("ctrl+z")
        assert max(x.co.z for x in bpy.data.objects["Torus"].data.vertices) > 0.2
    log("redo takes the objects of the first run")


def story():
    yield from first_repair()
    yield from other_tools()
    yield from redoing()
    yield from sculpting()
    yield from new_scene()
    yield from open_panel()
    yield from long_work()


STEPS = story()


def advance():
    try:
        return next(STEPS)
    except StopIteration:
        log("passed")
    except Exception:
        log(traceback.format_exc())
    os._exit(0)


bpy.context.preferences.view.show_splash = False
bpy.context.preferences.view.smooth_view = 0
bpy.app.timers.register(advance, first_interval=3, persistent=True)
