"""The other tools from their panels, and their redo."""

import time

import bpy
from hands import (
    BOOLEAN,
    CURVED,
    HIDDEN_PARTS,
    active,
    click,
    finish,
    in_view,
    log,
    new_scene,
    press,
    shoot,
    use,
    view,
    window,
)

DIFFERENCE, CUT = ("operation='DIFFERENCE'", 0.5), (".cut(", 0.5)
SUBDIVIDE, RECOGNIZE, FIRST_SURFACE = ("subdivide(", 0.5), ("recognize(", 0.4), ("index=0", 0.25)
FIND_HIDDEN = ("hidden_parts(", 0.5)


def other_tools():
    add = bpy.ops.mesh
    yield from new_scene(
        (add.primitive_cylinder_add, {"vertices": 16, "radius": 0.0025, "depth": 0.03}),
        (add.primitive_uv_sphere_add, {"radius": 0.006, "location": (0.01, 0, 0.002)}),
        (add.primitive_cube_add, {"size": 0.02}),
    )
    view().spaces.active.clip_start = 0.001
    yield from click(BOOLEAN)
    yield from use(DIFFERENCE, "boolean")
    assert len(bpy.context.view_layer.objects.selected) == 1
    yield from use(CUT, "cut")
    assert "Cube Back" in bpy.data.objects
    yield from press("ctrl+z")
    yield from click(BOOLEAN)

    yield from click(CURVED)
    yield from use(RECOGNIZE, "recognize")
    kinds = [row.kind for row in active().data.exact_repair.surfaces.regions]
    assert sorted(kinds) == ["cylinder", *["plane"] * 6, "sphere"], kinds
    yield from use(FIRST_SURFACE, "surface")
    assert active().mode == "EDIT"
    yield from press("Tab")
    faces = len(active().data.polygons)
    yield from use(SUBDIVIDE, "subdivide")
    assert len(active().data.polygons) > 2 * faces
    yield from click(CURVED)

    yield from new_scene(
        (add.primitive_monkey_add, {"size": 1}),
        (add.primitive_torus_add, {}),
        (add.primitive_cube_add, {"size": 1.6}),
    )
    yield from click(HIDDEN_PARTS)
    yield from use(FIND_HIDDEN, "hidden")
    assert bpy.data.objects["Suzanne"].hide_get()
    yield from press("ctrl+z")
    assert not bpy.data.objects["Suzanne"].hide_get()
    yield from click(HIDDEN_PARTS)
    log("Boolean, Cut, Recognize, Subdivide and Find Hidden Parts, from their panels")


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


def preferences():
    with in_view():
        bpy.ops.screen.userpref_show(section="ADDONS")
        bpy.ops.preferences.addon_show(module="bl_ext.user_default.exact_repair")
    yield 2
    yield from shoot("preferences")
    *_, shown = bpy.context.window_manager.windows
    assert shown.screen.areas[0].type == "PREFERENCES"
    with bpy.context.temp_override(window=shown):
        bpy.ops.wm.window_close()
    yield 1
    log("the preferences are drawn")
