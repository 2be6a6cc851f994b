"""Make Printable, from the selected objects to the exported file."""

import zipfile

import bpy
import calls
import numpy as np
import oracle
import pytest
import rigs
import shapes
import validators
from scenes import (
    assert_valid,
    corner_points,
    cubes,
    mesh_of,
    new_object,
    read,
    shown_points,
    snapshot,
)

from exact_repair import kernel
from exact_repair.addon.blender.results.display import display_of

ops = bpy.ops.exact_repair


@pytest.fixture(autouse=True)
def in_millimetres(always):
    bpy.context.scene.unit_settings.scale_length = 0.001


def coloured(obj, name):
    obj.data.materials.append(bpy.data.materials.new(name))
    return obj


def test_crossing_loose_and_thin_objects_become_one_new_solid_on_the_bed():
    new_object(cubes((0, 90)), "Not selected").select_set(False)
    originals = [
        coloured(new_object(cubes(((0, 0, 5), (20, 20, 25))), "Body"), "Red"),
        coloured(new_object(cubes(((15, 5, 10), (30, 15, 20))), "Arm"), "Blue"),
        new_object(cubes(((5, 5, -4), (12, 12, 2))), "Foot"),
        new_object(shapes.moved(shapes.grid(1, 1), (-9, 5, 15), 10), "Fin"),
    ]
    before = [(snapshot(x), x.matrix_world.copy(), x.visible_get()) for x in originals]
    ops.make_printable()
    (new,) = bpy.context.selected_objects
    assert [(snapshot(x), x.matrix_world, x.visible_get()) for x in originals] == before
    assert (new, new in originals, len(bpy.data.objects)) == (bpy.context.object, False, 6)
    assert_valid(new)
    assert oracle.bodies_and_handles(*mesh_of(new))[0] == 1
    assert len(kernel.thin_walls(*mesh_of(new), 0.9)) == 0
    points = shown_points(new)
    assert (points[:, 2].min(), points[:, 0].min() > 30) == (0, True)
    assert np.ptp(points, axis=0) == pytest.approx((39, 20, 29), abs=0.6)
    faces = {x.index: new.material_slots[x.material_index].name for x in new.data.polygons}
    right = max(new.data.polygons, key=lambda x: x.center.x).index
    assert (faces[right], set(faces.values())) == ("Blue", {"Red", "Blue", ""})
    assert min(display_of(new).counts[kind] for kind in ("back", "bridge")) > 0
    assert "United 4 objects" in new.data.exact_repair.summary


@pytest.mark.parametrize(("one_piece", "pieces"), [(True, 1), (False, 2)])
def test_one_piece_can_be_turned_off(one_piece, pieces):
    new_object(cubes((0, 10), ((14, 0, 0), (24, 10, 10))))
    ops.make_printable(one_piece=one_piece)
    assert oracle.bodies_and_handles(*mesh_of(bpy.context.object)) == (pieces, 0)


@pytest.mark.parametrize(("gap", "filled"), [({}, True), ({"gap": 0.5}, False)])
def test_a_room_behind_a_narrow_opening_is_filled(gap, filled):
    profile = [(0, 0), (10, 0), (10, 20), (0.6, 20), (0.6, 18), (8, 18), (8, 2), (0, 2)]
    new_object(shapes.lathe(profile, closed=False))
    ops.make_printable(**gap)
    new = bpy.context.object
    assert (oracle.winding(*mesh_of(new), np.array([(0, 0, 10.0)]))[0] > 0.5) == filled
    assert (display_of(new).counts["plug"] > 0) == filled
    assert ("Filled" in new.data.exact_repair.summary) == filled


@pytest.mark.parametrize("mode", ["OBJECT", "EDIT", "SCULPT"])
def test_shape_keys_modifiers_instances_and_text_count_as_they_are_shown(mode):
    bpy.ops.object.text_add(radius=20, location=(0, 0, 10))
    bpy.context.object.data.extrude, bpy.context.object.data.body = 2, "I"
    peg = bpy.data.collections.new("Peg")
    peg.objects.link(bpy.data.objects.new("Peg", new_object(cubes((0, 4))).data))
    bpy.data.objects.remove(bpy.context.object)
    holder = bpy.data.objects.new("Holder", None)
    holder.instance_type, holder.instance_collection, holder.location = (
        "COLLECTION",
        peg,
        (-3, 0, 0),
    )
    bpy.context.scene.collection.objects.link(holder)
    holder.select_set(True)
    block = new_object(cubes((0, (10, 15, 10))))
    block.shape_key_add()
    key = block.shape_key_add()
    key.data.foreach_set("co", (read(key.data, "co", 3) * (2, 1, 1)).ravel())
    key.value, block.active_shape_key_index = 1, 1
    block.modifiers.new("", "ARRAY")
    bpy.ops.object.mode_set(mode=mode)
    ops.make_printable()
    assert_valid(bpy.context.object)
    assert np.ptp(shown_points(bpy.context.object), axis=0) == pytest.approx((43, 15, 12), abs=0.01)


def test_faces_keep_their_uvs_and_colours():
    for x, name in ((0, "Skin"), (5, "Other")):
        obj = new_object(cubes((x, x + 10)))
        places = corner_points(obj)
        obj.data.uv_layers.new(name=name).uv.foreach_set("vector", places[:, :2].ravel() / 20)
        tint = obj.data.color_attributes.new("Tint", "FLOAT_COLOR", "CORNER")
        tint.data.foreach_set("color", np.tile((x / 10, 0.25, 1, 1), len(places)))
    ops.make_printable()
    mesh, places = bpy.context.object.data, corner_points(bpy.context.object)
    (uv,), (tint,) = mesh.uv_layers, mesh.color_attributes
    assert np.allclose(read(uv.uv, "vector", 2) * 20, places[:, :2] + 7.5, atol=1e-4)
    found = {tuple(x) for x in read(tint.data, "color", 4).astype(float).round(2).tolist()}
    assert found == {(0, 0.25, 1, 1), (0.5, 0.25, 1, 1)}


def test_an_imported_figure_reaches_a_3mf_with_its_size_and_texture(tmp_path):
    bpy.context.scene.unit_settings.scale_length = 1
    rigs.character().save(tmp_path / "figure.glb")
    bpy.ops.import_scene.gltf(filepath=str(tmp_path / "figure.glb"))
    ops.scale_to(size=60)
    ops.make_printable()
    ops.export(filepath=str(path := tmp_path / "figure.3mf"))
    points = calls.mesh_in(path)[0]
    assert (np.ptp(points, axis=0).max(), points[:, 2].min()) == pytest.approx((60, 0), abs=0.6)
    assert (calls.solid_volume(path) > 0, validators.faults(path)) == (True, [])
    assert any(name.endswith(".png") for name in zipfile.ZipFile(path).namelist())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"min_wall": 50}, "Min Wall is 50 mm.* 20 mm"),
        ({"min_wall": 0.001}, "Min Wall is 0.001 mm, which is too fine"),
        ({"gap": -1}, "Gap is -1 mm"),
    ],
)
def test_a_bad_length_is_named_in_millimetres_and_nothing_is_made(options, cause):
    bpy.context.scene.unit_settings.scale_length = 1
    new_object(cubes((0, 0.02)))
    with pytest.raises(RuntimeError, match=cause):
        ops.make_printable(**options)
    assert (len(bpy.data.objects), len(bpy.data.meshes)) == (1, 1)
