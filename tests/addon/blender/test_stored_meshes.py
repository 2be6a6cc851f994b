"""What Blender holds after a button is valid, and the panel says only what is true of that."""

import bmesh
import bpy
import families
import numpy as np
import pytest
import shapes
from scenes import assert_valid, cubes, mesh_of, new_object, snapshot, tangle

from exact_repair.addon.blender.results import latest, new_mesh
from exact_repair.addon.blender.results.display import display_of
from exact_repair.addon.blender.ui.findings_panel import state_of
from exact_repair.addon.data.carrying import valid_polygons

ops = bpy.ops.exact_repair


def monkey(rng):
    bpy.ops.mesh.primitive_monkey_add()
    return bpy.context.object


def crossing_boxes(rng):
    points, quads = cubes(*[(-0.6, 0.6)] * 4)
    turned = [shapes.tumbled((part, None), rng)[0] for part in np.split(points, 4)]
    return new_object((np.vstack(turned), quads))


def ngons(rng):
    points, faces = tangle()
    return new_object((shapes.tumbled(((points - 1) / 2, None), rng)[0], faces))


def flush_boxes(rng):
    lows = rng.integers(-2, 1, (6, 3)) / 2
    points, quads = cubes(*((low, low + rng.integers(2, 4, 3) / 2) for low in lows))
    return new_object((shapes.tumbled((points, None), rng)[0], quads))


def damaged_pebble(rng):
    return new_object(families.damaged(shapes.pebble(rng, 3), rng))


def with_tool(operation):
    def press(rng):
        target = bpy.context.object
        bpy.ops.mesh.primitive_cylinder_add(
            vertices=12, radius=0.4, depth=5, rotation=rng.random(3)
        )
        target.select_set(True)
        bpy.context.view_layer.objects.active = target
        ops.boolean(operation=operation, operands="DELETE")

    return press


def repair_half_then_the_rest(rng):
    for chosen in (lambda face: face.calc_center_median().x > 0, lambda face: face.index > 0):
        bpy.ops.object.mode_set(mode="EDIT")
        bpy.ops.mesh.select_all(action="DESELECT")
        for face in filter(chosen, bmesh.from_edit_mesh(bpy.context.object.data).faces):
            face.select = True
        ops.repair(only=True)
        bpy.ops.object.mode_set(mode="OBJECT")
        shown = latest.counts_of(bpy.context.object)
        ops.check()
        assert shown == latest.counts_of(bpy.context.object)
    ops.repair()


def make_printable(rng):
    original = bpy.context.object
    ops.scale_to(size=30)
    ops.lay_flat()
    ops.make_printable()
    bpy.data.objects.remove(original)


BUTTONS = {
    "repair": lambda rng: ops.repair(),
    "repair selected": repair_half_then_the_rest,
    "thicken": lambda rng: ops.thicken(min_wall=0.08),
    "add base": lambda rng: ops.add_base(base=0.1),
    "hollow": lambda rng: ops.hollow(wall=0.17),
    "cut": lambda rng: ops.cut(point=rng.normal(0, 0.1, 3), normal=rng.normal(size=3)),
    "subdivide": lambda rng: (ops.repair(), ops.subdivide()),
    **{name.lower(): with_tool(name) for name in ("UNION", "DIFFERENCE", "INTERSECTION")},
    "min feature": lambda rng: ops.repair(min_feature=0.01),
    "make printable": make_printable,
}


@pytest.mark.parametrize(
    "make",
    [
        pytest.param(monkey, marks=pytest.mark.quick_on_windows),
        crossing_boxes,
        ngons,
        flush_boxes,
        damaged_pebble,
    ],
)
@pytest.mark.parametrize("button", BUTTONS)
def test_every_button_leaves_valid_solids(button, make):
    rng = np.random.default_rng(list(BUTTONS).index(button))
    make(rng)
    BUTTONS[button](rng)
    assert len(bpy.data.objects) == 1 + (button == "cut")
    for obj in bpy.data.objects:
        assert_valid(obj)
        assert state_of(bpy.context.scene, obj)[0] == "Valid solid"


@pytest.fixture
def tearing(monkeypatch):
    """The first rejoining drops a corner of one cut polygon, and does not notice."""
    slide = valid_polygons.slide_bridges

    def tear(*arguments):
        sizes, corners = slide(*arguments)
        monkeypatch.setattr(valid_polygons, "slide_bridges", slide)
        corners = np.delete(corners, sizes[: sizes.argmax()].sum())
        return sizes - (np.arange(len(sizes)) == sizes.argmax()), corners

    monkeypatch.setattr(valid_polygons, "slide_bridges", tear)
    monkeypatch.setattr(valid_polygons, "spoiled_polygons", lambda *given: np.zeros_like(given[-1]))


def test_a_place_that_is_stored_wrongly_falls_back_to_triangles_and_no_other(tearing):
    points, quads = cubes((0, 2), ((1, 1, 0.5), (3, 3, 1.5)), (5, 6))
    obj = new_object((points, quads))
    ops.repair()
    assert_valid(obj, 12)
    sizes = [len(face.vertices) for face in obj.data.polygons]
    assert (3 in sizes, sizes.count(4) >= 10) == (True, True)


def test_if_triangles_are_stored_wrongly_too_nothing_changes(monkeypatch):
    obj = new_object(tangle())
    obj.data.uv_layers.new()
    before, write = snapshot(obj), new_mesh.write_object

    def askew(obj, data, old=None):
        write(obj, data)
        if len(data.positions) != 40:
            obj.data.vertices[0].co.x += 1

    monkeypatch.setattr(new_mesh, "write_object", askew)
    with pytest.raises(RuntimeError, match="does not store the result"):
        ops.repair()
    assert snapshot(obj) == before


@pytest.mark.parametrize("button", ["union", "cut"])
def test_old_defects_are_not_shown_on_a_new_solid(button):
    obj = ngons(np.random.default_rng(0))
    ops.check()
    assert display_of(obj).faces
    BUTTONS[button](np.random.default_rng(0))
    assert not any(display_of(x).faces or x.vertex_groups for x in bpy.data.objects)


def test_a_trimmed_surface_gets_no_tick():
    new_object(cubes(((0.3, 0.3, -0.2), (0.7, 0.7, 0.2))))
    leaf = new_object(shapes.grid())
    ops.check()
    ops.boolean(operation="DIFFERENCE", goal="SURFACE")
    assert (leaf.data.exact_repair.format, len(mesh_of(leaf)[1]) > 0) == (0, True)


def test_repair_selected_selects_nothing_else():
    obj = new_object(shapes.without_where(shapes.ball(3), lambda x, y, z: z > 0.95))
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="DESELECT")
    next(x for x in bmesh.from_edit_mesh(obj.data).verts if x.is_boundary).select = True
    ops.repair(only=True)
    assert (obj.data.total_vert_sel, obj.data.total_face_sel) == (1, 0)
    bpy.ops.object.mode_set(mode="OBJECT")
    assert_valid(obj)
