"""A million triangles: progress, Esc, and working on meanwhile."""

import time

import bpy
import shapes
from hands import (
    CHECK,
    NEXT,
    REPAIR,
    Job,
    active,
    checked_in_the_background,
    click,
    counts,
    find,
    finish,
    in_view,
    log,
    new_scene,
    point_at,
    press,
    shoot,
    window,
    xdotool,
)


def add_object(vertices, triangles):
    """With a UV map. Blender's own torus has at most 256 segments."""
    mesh = bpy.data.meshes.new("Large")
    mesh.from_pydata(vertices.tolist(), [], triangles.tolist())
    mesh.uv_layers.new()
    obj = bpy.data.objects.new("Large", mesh)
    bpy.context.scene.collection.objects.link(obj)
    window().view_layer.objects.active = obj


def add_large_object():
    """A million triangles, which take a while."""
    torus = shapes.torus(625, 400)
    both = shapes.joined(torus, shapes.moved(shapes.turned(torus, (1, 0, 0), 1), (0.3, 0, 0)))
    yield from new_scene((lambda: add_object(*both), {}))


def start_repair():
    yield from press("Escape")  # an earlier message may cover the button
    yield from click(REPAIR)
    for _ in range(50):
        if Job.running:
            return
        yield 0.1
    raise AssertionError("Repair did not start")


def long_work():
    yield from add_large_object()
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

    yield from add_large_object()
    yield from start_repair()
    with in_view():
        bpy.ops.object.delete()
    yield from finish()

    yield from add_large_object()
    yield from start_repair()
    bpy.ops.wm.read_homefile()
    yield 2
    assert Job.running is None
    assert len(active().data.polygons) == 6
    log("editing, undoing, deleting and loading during a repair did no harm")


def one_hole_in_a_million():
    holed = shapes.without(shapes.torus(1000, 500), [5000, 5001, 300_000, 700_000])
    yield from new_scene((lambda: add_object(*holed), {}))
    active().display_type = "BOUNDS"  # a screen with no graphics card takes seconds to draw it
    yield from click(CHECK)
    yield from finish()
    yield from click(NEXT)
    yield 2
    place = yield from find("repair_place", 0.5)
    for _ in range(3):
        before = sum(counts())
        yield from point_at("UI", *place[:2])
        began = time.monotonic()
        xdotool("click", "--delay", 0, 1)  # or it would hold Blender up for a tenth of a second
        while sum(counts()) == before:
            assert time.monotonic() - began < 60
            yield 0.02
        log(
            f"one hole in a million triangles, from click to result: {time.monotonic() - began:.2f} s"
        )
        yield from shoot("million")
        yield 3
        if any(counts()):
            place = yield from find("repair_place", 0.5)
    yield from checked_in_the_background()
