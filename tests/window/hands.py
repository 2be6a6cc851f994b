"""Mouse, keys and screenshots, inside Blender's window. Each `yield` hands control back for some seconds."""

import importlib
import subprocess
from contextlib import contextmanager, suppress
from itertools import product
from pathlib import Path

import bpy

FOLDER = Path(__file__).parent
_ROW = 17  # pixels: no button is lower
_found = {}
# Places in the sidebar: a share of its width, and pixels from its top.
CHECK, REPAIR = (0.27, 50), (0.66, 50)
# Heads of panels, while there are no results and only Print is open.
PRINT, MORE_FOR_PRINTING, OPTIONS, MEASURES, BOOLEAN, CURVED, HIDDEN_PARTS = (
    (0.3, down) for down in (113, *range(280, 411, 26))
)
NEXT = ("step(by=1", 0.6)


def ours(module):
    return importlib.import_module(f"bl_ext.user_default.exact_repair.addon.blender.{module}")


Job = ours("running.job").Job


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
    for nudge in (2, 0):
        _hover(kind, across, down + nudge)
        yield 0.2


def click(place):
    """A share of the width and pixels from the top; or the arguments of `find`."""
    if isinstance(place[0], str):
        place = yield from find(*place)
    across, down, kind = (*place, "UI")[:3]
    yield from point_at(kind, across, down)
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


def shown():
    return {kind: n for kind, n in ours("results.display").display_of(active()).counts.items() if n}


def counts():
    return active().data.exact_repair.counts[:]


def open_panel():
    view().spaces.active.show_region_ui = True
    yield 1
    region("UI").active_panel_category = "Exact Repair"
    view().tag_redraw()
    yield 0.5


def new_scene(*makers):
    with in_view():
        if active():
            bpy.ops.object.mode_set(mode="OBJECT")
        bpy.data.batch_remove(list(bpy.data.objects))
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


def _hover(kind, across, down):
    place = region(kind)
    xdotool(
        "mousemove",
        int(place.x + across * place.width),
        window().height - place.y - place.height + down,
    )


def _under_mouse(kind):
    """The button's operator call, or its property's path."""
    manager, copy = bpy.context.window_manager, bpy.ops.ui
    with bpy.context.temp_override(window=window(), area=view(), region=region(kind)):
        for operator in (copy.copy_python_command_button, copy.copy_data_path_button):
            if operator.poll():
                with suppress(RuntimeError):
                    operator(
                        **(
                            {"full_path": True}
                            if operator.idname_py().endswith("path_button")
                            else {}
                        )
                    )
                    return manager.clipboard
    return ""


def find(words, across, kind="UI"):
    """Where a button is that Blender describes with these words, by moving the mouse down over all."""
    known = _found.get((words, kind), [])
    # The second time slowly, since a busy machine may not have seen the mouse arrive.
    for pause, down in product((0.06, 0.25), [*known, *range(30, region(kind).height, _ROW)]):
        _hover(kind, across, down)
        yield pause
        if words in _under_mouse(kind):
            _found[words, kind] = [down]
            return across, down, kind
    yield from shoot("lost")
    raise AssertionError(f"There is no button for {words}")


@contextmanager
def camera_kept():
    camera = view().spaces.active.region_3d
    pose = camera.view_location.copy(), camera.view_rotation.copy(), camera.view_distance
    yield camera
    camera.view_location, camera.view_rotation, camera.view_distance = pose


def add_mesh(mesh, name="Thing"):
    data = bpy.data.meshes.new(name)
    data.from_pydata(mesh[0].tolist(), [], mesh[1].tolist())
    bpy.context.scene.collection.objects.link(obj := bpy.data.objects.new(name, data))
    window().view_layer.objects.active = obj


def import_sample():
    bpy.ops.wm.obj_import(
        filepath=str(FOLDER / "kettlebell.obj"),
        up_axis="Z",
        forward_axis="Y",
        validate_meshes=False,
    )


def checked_in_the_background():
    for _ in range(300):
        if ours("results.latest").is_confirmed(active()):
            return
        yield 0.1
    raise AssertionError("The check in the background did not end")
