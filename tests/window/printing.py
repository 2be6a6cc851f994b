"""The Print panel."""

import bpy
import shapes
from hands import (
    FOLDER,
    active,
    click,
    finish,
    log,
    new_scene,
    ours,
    press,
    shoot,
    use,
    view,
    window,
    xdotool,
)

PRINT_PANEL = (0.3, 217)  # while nothing has been checked


def shown():
    return {kind: n for kind, n in ours("results.display").display_of(active()).counts.items() if n}


def monkey():
    bpy.ops.mesh.primitive_monkey_add(size=0.04)
    bpy.ops.object.modifier_add(type="SUBSURF")
    bpy.ops.object.modifier_apply(modifier="Subdivision")
    bpy.ops.exact_repair.repair()
    bpy.ops.exact_repair.clear()


def terrain():
    points, faces = shapes.grid(30, 30, lambda x, y: 0.3 * x * (1 - x) + 0.1 * abs(y - 0.4))
    mesh = bpy.data.meshes.new("Land")
    mesh.from_pydata((0.05 * points).tolist(), [], faces.tolist())
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("Land", mesh))
    window().view_layer.objects.active = bpy.data.objects["Land"]


def printing():
    settings = bpy.context.scene.exact_repair
    view().spaces.active.clip_start, settings.thin_walls_thickness = 0.001, 0.002
    yield from new_scene((monkey, {}))
    yield from use(PRINT_PANEL, "print")
    yield from use(("thin_walls(", 0.3), "thin")
    before = shown()["thin_wall"]
    yield from use(("min_wall=", 0.65), "thickened")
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
    yield from use(("base=", 0.5), "base")
    assert "Added 1 base" in active().data.exact_repair.summary

    (FOLDER / "Land.3mf").unlink(missing_ok=True)
    yield from click(("export(", 0.5))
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
    assert (FOLDER / "Land.3mf").exists()
    yield from new_scene((bpy.ops.mesh.primitive_cube_add, {}))
    yield from click(PRINT_PANEL)
    log("thin walls, Thicken, drains, Hollow, overhangs, a base and Export, from the Print panel")
