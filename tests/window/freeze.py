"""The longest that the window stands still during Check and Repair of a million triangles with UVs.

Run it with `drive.py --script freeze.py`. It uses public names only, so it measures any release.
"""

import os
import sys
import time
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
import shapes

LOG = Path(__file__).with_name("log.txt").open("a", buffering=1)


def add_tori():
    torus = shapes.torus(625, 400)
    points, triangles = shapes.joined(
        torus, shapes.moved(shapes.turned(torus, (1, 0, 0), 1), (0.3, 0, 0))
    )
    for old in list(bpy.data.meshes):
        bpy.data.meshes.remove(old)
    mesh = bpy.data.meshes.new("Large")
    mesh.from_pydata(points.tolist(), [], triangles.tolist())
    mesh.uv_layers.new().uv.foreach_set("vector", points[triangles, :2].ravel())
    obj = bpy.data.objects.new("Large", mesh)
    obj.display_type = "BOUNDS"  # a screen with no graphics card takes seconds to draw it
    bpy.context.scene.collection.objects.link(obj)
    bpy.context.view_layer.objects.active = obj
    obj.select_set(True)


def pauses_during(name):
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type == "VIEW_3D")
    ticks = [time.perf_counter()]
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        assert getattr(bpy.ops.exact_repair, name)("INVOKE_DEFAULT") == {"RUNNING_MODAL"}
    after = 0
    while after < 20:  # for what is drawn first from the result
        ticks.append(time.perf_counter())
        after += not window.modal_operators
        yield 0.01
    pauses = [b - a for a, b in zip(ticks, ticks[1:], strict=False)]  # noqa: RUF007
    shown = ", ".join(f"{pause:.2f}" for pause in pauses if pause > 0.3)
    LOG.write(f"{name}: longest {max(pauses):.2f} s of {sum(pauses):.1f} s; pauses {shown}\n")


def steps():
    for _ in range(3):
        add_tori()
        for name in ("check", "repair"):
            yield 1
            yield from pauses_during(name)
    LOG.write("passed\n")
    os._exit(0)


bpy.context.preferences.view.show_splash = False
STEPS = steps()
bpy.app.timers.register(lambda: next(STEPS), first_interval=3)
