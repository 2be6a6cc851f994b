"""A repair between two strokes."""

from contextlib import suppress

import bpy
from hands import (
    REPAIR,
    active,
    in_view,
    log,
    new_scene,
    open_panel,
    point_at,
    press,
    use,
    xdotool,
)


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
