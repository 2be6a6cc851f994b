"""The size of a print: Scale To, Lay Flat, and the panel's lengths in millimetres."""

import bmesh
import bpy
import calls
import numpy as np
import pytest
import rigs
import shapes
from scenes import cubes, new_object, shown_points, snapshot

from exact_repair.addon.blender.settings import fill_from_scene

ops = bpy.ops.exact_repair
TABLE = cubes(
    ((0, 0, 3), (6, 4, 3.5)),
    *(((x, y, 0), (x + 0.5, y + 0.5, 3)) for x in (0, 5.5) for y in (0, 3.5)),
)


def tumbled(mesh):
    obj = new_object(mesh)
    obj.location, obj.rotation_euler = (1, 2, 3), (0.4, 1.9, 0.7)
    bpy.context.view_layer.update()
    return obj


@pytest.mark.parametrize(("system", "scale"), [("METRIC", 1), ("METRIC", 0.001), ("IMPERIAL", 0.3)])
def test_what_is_scaled_to_a_size_is_exported_at_it(system, scale, tmp_path):
    units = bpy.context.scene.unit_settings
    units.system, units.scale_length = system, scale
    other = new_object(cubes((0, 500)), "Other")
    other.select_set(False)
    row = tumbled((np.vstack([shapes.ball(1)[0], (99, 99, 99)]), shapes.ball(1)[1]))
    row.modifiers.new("", "ARRAY").use_relative_offset = False
    row.modifiers[0].use_constant_offset, row.modifiers[0].constant_offset_displace = (
        True,
        (3, 0, 0),
    )
    new_object(cubes((10, 12)))
    before = snapshot(row)
    ops.scale_to(size=35)
    ops.export(filepath=str(tmp_path / "print.stl"))
    assert np.ptp(calls.mesh_in(tmp_path / "print.stl")[0], axis=0).max() == pytest.approx(35, 1e-5)
    assert (snapshot(row), other.scale[:]) == (before, (1, 1, 1))


def test_a_figure_keeps_its_pose_even_if_its_rig_is_not_selected(tmp_path):
    rigs.character().save(tmp_path / "figure.glb")
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "figure.glb"))
    body = next(x for x in bpy.data.objects if x.find_armature())
    body.find_armature().pose.bones[-1].rotation_quaternion = 0.9, 0.4, 0, 0
    for obj in bpy.context.selected_objects:
        obj.select_set(obj == body)
    before = shown_points(body)
    ops.scale_to(size=50)
    assert np.allclose(shown_points(body), before * 0.05 / np.ptp(before, axis=0).max(), atol=1e-6)


def test_what_cannot_be_scaled_is_refused_and_stays():
    obj = tumbled(cubes((0, 1)))
    before = np.array(obj.matrix_world)
    with pytest.raises(RuntimeError, match="Size is -3 mm"):
        ops.scale_to(size=-3)
    limit = obj.constraints.new("LIMIT_SCALE")
    limit.use_min_x, limit.min_x = True, 1
    with pytest.raises(RuntimeError, match="such as a constraint"):
        ops.scale_to(size=20)
    assert np.allclose(obj.matrix_world, before, atol=1e-6)
    obj.data.clear_geometry()
    with pytest.raises(RuntimeError, match="show no faces"):
        ops.scale_to(size=20)


@pytest.mark.parametrize(
    ("mesh", "height", "lowest"),
    [
        (cubes((0, (5, 3, 1))), 1, 4),
        (TABLE, 3.5, 4),  # on its top, and not on its feet
        (shapes.cylinder(24, 1, 0, 0.5), 0.5, 24),
        (shapes.grid(1, 1), 0, 4),
        # It would topple from the largest side, under which the heavy end is not.
        (
            cubes(
                (0, (4, 4, 0.01)), ((3.9, 0.5, 0.005), (4, 3.5, 0.5)), ((3.9, 1, 0.4), (10, 3, 3))
            ),
            None,
            4,
        ),
    ],
)
def test_lay_flat_takes_the_largest_stable_side(mesh, height, lowest):
    obj = tumbled(mesh)
    ops.lay_flat()
    z = shown_points(obj)[:, 2]
    assert z.min() == pytest.approx(0, abs=1e-5)
    assert lowest <= (z < 1e-4).sum() <= lowest + 1
    if height is None:
        assert z[:8].max() > 1
    else:
        assert z.max() == pytest.approx(height, abs=1e-4)


def test_lay_flat_takes_the_chosen_face_even_of_a_mirrored_object():
    obj = tumbled(cubes((0, (5, 3, 1))))
    obj.scale.x = -1
    bpy.ops.object.mode_set(mode="EDIT")
    bpy.ops.mesh.select_all(action="SELECT")
    with pytest.raises(RuntimeError, match="do not face one way"):
        ops.lay_flat()
    assert obj.mode == "EDIT"
    bpy.ops.mesh.select_all(action="DESELECT")
    face = next(x for x in bmesh.from_edit_mesh(obj.data).faces if x.normal.x > 0.9)
    face.select, corners = True, [x.index for x in face.verts]
    ops.lay_flat()
    z = shown_points(obj)[:, 2]
    assert (abs(z[corners]).max() < 1e-5, z.max()) == (True, pytest.approx(5))


def from_the_panel(name):
    """The arguments that a button gives its operator."""
    properties = bpy.context.window_manager.operator_properties_last(f"exact_repair.{name}")
    found = {}

    class Pressed:
        bl_idname = f"exact_repair.{name}"
        __annotations__ = getattr(bpy.types, f"EXACT_REPAIR_OT_{name}").__annotations__
        __setattr__ = staticmethod(found.__setitem__)

    Pressed.properties = properties
    fill_from_scene(Pressed(), bpy.context.scene)
    return found


def test_the_panels_lengths_are_millimetres_whatever_the_units():
    settings, units = bpy.context.scene.exact_repair, bpy.context.scene.unit_settings
    settings.hollow_wall_mm = 1.5
    for units.scale_length in (1, 0.001, 0.0254):
        shown = settings.min_wall_mm, settings.gap_mm, settings.hollow_wall_mm, settings.base_mm
        assert shown == (1, 2, 1.5, 2)
        metres = units.scale_length
        assert from_the_panel("hollow")["wall"] * metres == pytest.approx(0.0015)
        assert from_the_panel("thicken")["min_wall"] * metres == pytest.approx(0.001)
        assert from_the_panel("make_printable")["min_wall"] == 1


def test_a_length_that_a_script_or_an_older_file_has_in_scene_units_keeps_its_meaning():
    settings = bpy.context.scene.exact_repair
    bpy.context.scene.unit_settings.scale_length = 0.01
    settings.min_wall_mm = 4
    assert settings.thin_walls_thickness == pytest.approx(0.4)
    settings.thin_walls_thickness = 0.25
    assert (settings.min_wall_mm, settings.gap_mm) == pytest.approx((2.5, 5))
    assert from_the_panel("thin_walls")["thickness"] == pytest.approx(0.25)
