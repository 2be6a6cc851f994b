"""The Print panel."""

import re
import zipfile

import bpy
import numpy as np
import shapes
from hands import (
    FOLDER,
    MORE_FOR_PRINTING,
    active,
    add_mesh,
    camera_kept,
    click,
    finish,
    import_sample,
    in_view,
    log,
    new_scene,
    point_at,
    press,
    shoot,
    shown,
    use,
    view,
    window,
    xdotool,
)
from mathutils import Euler

MEND_SIZE, SIZE, SCALE_TO = (0.5, 144), (0.3, 164), (0.7, 164)
MAKE_PRINTABLE, EXPORT = (0.5, 216), (0.5, 248)


def monkey():
    bpy.ops.mesh.primitive_monkey_add(size=0.04)
    bpy.ops.object.modifier_add(type="SUBSURF")
    bpy.ops.object.modifier_apply(modifier="Subdivision")
    bpy.ops.exact_repair.repair()
    bpy.ops.exact_repair.clear()


def terrain():
    land = shapes.grid(30, 30, lambda x, y: 0.3 * x * (1 - x) + 0.1 * abs(y - 0.4))
    add_mesh(shapes.moved(land, scale=0.05), "Land")


def export_with_enter():
    """Returns the vertices in the file."""
    path = FOLDER / f"{bpy.path.clean_name(active().name)}.3mf"
    path.unlink(missing_ok=True)
    yield from click(EXPORT)
    yield 3
    browser = bpy.context.window_manager.windows[-1]
    browser.screen.areas[0].spaces.active.params.directory = bytes(FOLDER)
    yield from shoot("export")
    xdotool("mousemove", browser.x + 400, window().height - browser.y - 200)
    yield 0.5
    xdotool("key", "Return")
    yield 2
    yield from finish()
    yield from shoot("exported")
    xml = zipfile.ZipFile(path).read("3D/3dmodel.model").decode()
    assert ('unit="millimeter"' in xml, xml.count("<item "), "transform" in xml) == (True, 1, False)
    return np.float64(re.findall(r'<vertex x="(.*?)" y="(.*?)" z="(.*?)"', xml))


def figure():
    """A posed rig with crossing limbs, a sheet for a cape, and a hat that hovers; in metres."""
    add = bpy.ops.mesh
    bpy.ops.object.armature_add()
    rig = active()
    add.primitive_monkey_add(size=0.6, location=(0, 0, 1.35))
    add.primitive_cone_add(radius1=0.2, depth=0.3, location=(0, 0, 1.85))
    add.primitive_cylinder_add(radius=0.22, depth=0.65, location=(0, 0.05, 0.85))
    add.primitive_plane_add(size=0.75, location=(0, 0.33, 0.8), rotation=(1.8, 0, 0))
    for x in (-1, 1):
        add.primitive_cube_add(location=(0.12 * x, 0, 0.3), scale=(0.08, 0.1, 0.3))
        add.primitive_cylinder_add(
            radius=0.05, depth=0.6, location=(0.4 * x, 0, 0.9), rotation=(0, -x, 0)
        )
    add.primitive_cube_add(location=(0.64, 0, 1.1), scale=(0.05, 0.003, 0.4))
    for obj in (x for x in bpy.data.objects if x != rig):
        obj.vertex_groups.new(name="Bone").add(range(len(obj.data.vertices)), 1, "REPLACE")
        obj.parent = obj.modifiers.new("", "ARMATURE").object = rig
    rig.name, rig.pose.bones[0].rotation_quaternion = "Figure", (0.9, 0, 0.44, 0)
    bpy.ops.export_scene.gltf(
        filepath=str(FOLDER / "figure.glb"), export_rest_position_armature=False
    )
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.import_scene.gltf(filepath=str(FOLDER / "figure.glb"))


def ordinary_stl():
    """In millimetres, which Blender takes for metres."""
    import_sample()
    bpy.ops.wm.stl_export(
        filepath=str(FOLDER / "part.stl"), global_scale=70 / max(active().dimensions)
    )
    bpy.data.batch_remove(list(bpy.data.objects))
    bpy.ops.wm.stl_import(filepath=str(FOLDER / "part.stl"))


def from_import_to_3mf():
    """One number and three clicks, each at a fixed place: no result moves a button."""
    with camera_kept() as camera:
        camera.view_rotation = Euler((1.35, 0, 0.2)).to_quaternion()
        yield from _from_import_to_3mf()
    yield from _mending_redoing_and_cancelling()


def _from_import_to_3mf():
    for load, size in ((figure, 90), (ordinary_stl, 55)):
        name = load.__name__
        yield from new_scene((load, {}))
        yield from shoot(f"{name}_imported")
        yield from click(SIZE)
        xdotool("key", "ctrl+a", *str(size), "Return")
        yield from use(SCALE_TO, f"{name}_scaled")
        yield from click(MAKE_PRINTABLE)
        yield from point_at("UI", *EXPORT)  # as one does who waits
        yield from finish()
        yield from shoot(f"{name}_printable")
        points = yield from export_with_enter()
        longest = np.ptp(points, axis=0).max()
        assert (size - 0.01 < longest < size + 1, abs(points[:, 2].min()) < 1e-3) == (True, True)
        log(f"{name}: a 3MF of {longest:.2f} mm for {size}")


def _mending_redoing_and_cancelling():
    yield from new_scene((ordinary_stl, {}))
    yield from use(MEND_SIZE, "size_mended")
    assert abs(max(active().dimensions) - 0.07) < 1e-6
    yield from use(MAKE_PRINTABLE, "before_redo")
    bpy.context.window_manager.operators[-1].properties.min_wall = 2
    with in_view():
        bpy.ops.ed.undo_redo("EXEC_DEFAULT", True)
    yield 1
    yield from finish()
    yield from shoot("redone_printable")
    assert (len(bpy.data.objects), "Printable" in active().name) == (2, True)
    yield from press("ctrl+z")
    assert len(bpy.data.objects) == 1
    yield from click(MAKE_PRINTABLE)
    xdotool("key", "Escape")
    yield from finish()
    assert len(bpy.data.objects) == 1
    log("an absurd size is mended with one click; Make Printable is redone, undone and cancelled")


def printing():
    settings = bpy.context.scene.exact_repair
    view().spaces.active.clip_start, settings.min_wall_mm = 0.001, 2
    yield from new_scene((monkey, {}))
    yield from use(MORE_FOR_PRINTING, "print")
    yield from use(("thin_walls(", 0.3), "thin")
    before = shown()["thin_wall"]
    yield from use(("thicken(", 0.65), "thickened")
    yield from use(("thin_walls(", 0.3), "not_thin")
    assert shown().get("thin_wall", 0) < before / 50

    yield from click(("place_drains", 0.3))
    for across, down, count in ((0.5, 300, 1), (0.55, 330, 2), (0.5, 300, 1)):
        yield from click((across, down, "WINDOW"))
        yield 0.5
        assert len(active().data.exact_repair.drains) == count
    yield from press("Return")
    yield from shoot("drain")
    yield from use(("hollow(", 0.65), "hollow")
    assert "1 drain" in active().data.exact_repair.summary
    assert "cavity" in shown()

    yield from use(("show_overhangs", 0.83), "overhangs")
    yield from use(("overhangs(", 0.5), "overhangs_selected")
    assert 0 < active().data.total_face_sel < len(active().data.polygons)
    settings.show_overhangs = False

    yield from new_scene((terrain, {}))
    yield from use(("add_base(", 0.3), "base")
    assert "Added 1 base" in active().data.exact_repair.summary

    yield from new_scene((monkey, {}))
    yield from use(("lay_flat(", 0.65), "laid_flat")
    assert abs(min((active().matrix_world @ x.co).z for x in active().data.vertices)) < 1e-6
    yield from use(("add_base(", 0.3), "plinth")
    assert "Added 1 base" in active().data.exact_repair.summary
    yield from click(MORE_FOR_PRINTING)
    log("thin walls, Thicken, drains, Hollow, overhangs, bases and Lay Flat, from the Print panel")
