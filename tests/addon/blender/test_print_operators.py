"""The Print panel's operators."""

import math
import re

import bpy
import calls
import numpy as np
import oracle
import pytest
import shapes
import trimesh
import validators
from scenes import (
    assert_valid,
    cubes,
    members,
    mesh_of,
    new_object,
    points_of,
    selected_faces,
    snapshot,
)

from exact_repair.addon.blender.results import findings, tour
from exact_repair.addon.blender.results.display import display_of
from exact_repair.addon.blender.results.drains import bore_outlines

ops = bpy.ops.exact_repair


def placed(obj, **transform):
    for name, value in transform.items():
        setattr(obj, name, value)
    bpy.context.view_layer.update()
    return obj


def in_the_scene(obj):
    points, triangles = mesh_of(obj)
    matrix = np.array(obj.matrix_world)
    return points @ matrix[:3, :3].T + matrix[:3, 3], triangles


def test_thin_walls_are_grouped_visited_and_selected_and_are_no_defect():
    obj = placed(new_object(cubes((0, 1), ((2, 0, 0), (3, 1, 0.04)))), scale=(2, 2, 2))
    ops.thin_walls(thickness=0.07)
    assert "thin_wall" not in obj.vertex_groups
    ops.thin_walls(thickness=0.1)
    assert (list(members(obj, "thin_wall")), any(obj.data.exact_repair.counts)) == (
        list(range(8, 16)),
        False,
    )
    assert "defect_kinds" not in obj.data.attributes
    assert tour.step(bpy.context, obj, 1).kind == "thin_wall"
    ops.select(kind="THIN_WALL")
    assert selected_faces(obj) == [10, 11]
    bpy.ops.object.mode_set(mode="OBJECT")
    ops.repair(min_wall=0.1)
    assert_valid(obj)
    assert ("thin_wall" in obj.vertex_groups, len(obj.data.polygons[0].vertices)) == (False, 4)
    assert np.ptp(points_of(obj)[points_of(obj)[:, 0] > 1.5, 2]) == pytest.approx(0.052, rel=0.05)
    assert findings.stored_guesses(obj.data) == {}


def test_a_hollow_keeps_its_faces_and_data_and_is_drained_at_a_point_of_the_scene():
    bpy.ops.mesh.primitive_cube_add(location=(10, 0, 0))
    obj = placed(bpy.context.object, scale=(2, 2, 2))
    obj.vertex_groups.new(name="Own").add(range(8), 0.5, "REPLACE")
    uvs = [loop.uv[:] for loop in obj.data.uv_layers[0].data]
    ops.hollow(wall=0.5)
    assert_valid(obj)
    assert [loop.uv[:] for loop in obj.data.uv_layers[0].data[:24]] == uvs
    assert np.allclose(list(members(obj, "Own").values()), 0.5)
    assert re.search("Saved 2[67],...,... cm³, or 42%", obj.data.exact_repair.summary)
    assert "has no drain" in obj.data.exact_repair.summary
    assert display_of(obj).counts["cavity"] == len(obj.data.polygons) - 6

    for stored in (False, True):
        bpy.ops.mesh.primitive_cube_add(location=(10, 0, 0))
        obj = bpy.context.object
        if stored:
            obj.data.exact_repair.drains.add().point = 0, 0, -1
        ops.hollow(wall=0.25, drains=[{"name": "", "point": (10, 0, -1)}] * (not stored))
        assert oracle.bodies_and_handles(*mesh_of(obj)) == (1, 0)
        assert ("no drain" in obj.data.exact_repair.summary, len(obj.data.exact_repair.drains)) == (
            False,
            0,
        )


@pytest.mark.parametrize(
    ("operator", "options", "scale", "cause"),
    [
        ("hollow", {"wall": 0.6}, 1, "leaves no room"),
        ("repair", {"min_wall": 2}, 1, "whole part"),
        ("hollow", {"wall": 0.1}, 2, "scaled unevenly"),
        ("thin_walls", {}, 2, "scaled unevenly"),
        ("repair", {"min_wall": 0.1}, 2, "scaled unevenly"),
    ],
)
def test_what_makes_no_sense_is_refused_and_nothing_changes(operator, options, scale, cause):
    obj = placed(new_object(cubes((0, 1))), scale=(1, 1, scale))
    before = snapshot(obj)
    with pytest.raises(RuntimeError, match=cause):
        getattr(ops, operator)(**options)
    assert snapshot(obj) == before


def test_a_base_goes_down_in_the_scene():
    obj = placed(
        new_object(shapes.turned(shapes.grid(), (1, 0, 0), -np.pi / 2)),
        rotation_euler=(np.pi / 2, 0, 0),
        scale=(2, 3, 4),
    )
    ops.repair(base=0.5)
    assert_valid(obj)
    assert np.allclose(np.ptp(in_the_scene(obj)[0], axis=0), (2, 4, 0.5), atol=1e-5)
    assert findings.stored_guesses(obj.data) == {}
    ops.repair(base=0.5)
    assert "No base was added" in obj.data.exact_repair.summary


def test_add_base_stands_a_closed_figure_on_a_plinth():
    obj = new_object(shapes.ball(2))
    ops.add_base(base=0.25)
    assert_valid(obj)
    lowest = points_of(obj)[points_of(obj)[:, 2] == points_of(obj)[:, 2].min()]
    assert (lowest[0, 2] < -1.1, np.ptp(lowest[:, 0]) > 0.5) == (True, True)
    assert oracle.bodies_and_handles(*mesh_of(obj)) == (1, 0)


def test_a_pocket_with_no_drain_can_stay_solid_and_a_drain_is_shown_as_it_will_be_bored():
    obj = placed(new_object(cubes((0, 20), ((30, 0, 0), (50, 20, 20)))), scale=(0.001,) * 3)
    obj.data.exact_repair.drains.add().point = 0, 10, 10
    outline = bore_outlines(bpy.context.scene, obj).reshape(-1, 3)
    ops.hollow(wall=0.002, only_drained=True)
    assert_valid(obj)
    points = points_of(obj)
    assert ((points[:, 0] > 25).sum(), "no drain" in obj.data.exact_repair.summary) == (8, False)
    bore = points[(points[:, 0] < 3) & (abs(points[:, 1:] - 10) < 1.6).all(axis=1)]
    for extreme in (np.min, np.max):
        assert extreme(bore, axis=0) == pytest.approx(extreme(outline, axis=0), abs=0.05)


def test_overhangs_follow_the_objects_turn_and_the_bed_is_none():
    obj = new_object(cubes((0, 1), ((2, 0, 1), (3, 1, 2))))
    for turn, angle, faces in (
        (0, 45, [10]),
        (math.pi, 45, [5]),
        (math.radians(40), 45, [4, 10]),
        (math.radians(40), 55, []),
    ):
        placed(obj, rotation_euler=(turn, 0, 0))
        ops.overhangs(overhang=math.radians(angle))
        assert selected_faces(obj) == faces


@pytest.mark.parametrize("kind", ["stl", "3mf"])
def test_export_writes_what_is_selected_and_shown_in_millimetres(kind, tmp_path):
    new_object(cubes((0, 9)), "Not selected").select_set(False)
    touching = placed(new_object(cubes((0, 1), (1, 2)), "Touching"), scale=(-1, 1, 1))
    touching.data.materials.append(bpy.data.materials.new("Red"))
    row = placed(new_object(cubes((0, 1)), "Row"), location=(5, 0, 0), rotation_euler=(0, 0, 1))
    row.modifiers.new("", "ARRAY").relative_offset_displace = 0, 0, 2
    bpy.context.scene.unit_settings.scale_length = 0.01
    before, path = snapshot(touching), tmp_path / f"part.{kind}"
    ops.export(filepath=str(path))
    assert (snapshot(touching), list(tmp_path.iterdir())) == (before, [path])
    assert shapes.volume(*calls.mesh_in(path)) == pytest.approx(4000, rel=1e-4)
    if kind == "stl":
        assert oracle.faults(*calls.mesh_in(path)) == []
    else:
        assert validators.faults(path) == []
        assert (trimesh.load(path).units, len(trimesh.load(path).geometry)) == ("millimeter", 2)


def test_export_says_what_is_wrong(tmp_path, capfd):
    new_object(shapes.without(shapes.box(0, 30), [0]))
    ops.export(filepath=str(tmp_path / "open.stl"))
    said = capfd.readouterr().out
    assert "Thing is not a valid solid: 3 open" in said
    assert "30,000 mm long" in said
    with pytest.raises(RuntimeError, match="must end in"):
        ops.export(filepath=str(tmp_path / "part.obj"))
    with pytest.raises(RuntimeError, match="cannot be written"):
        ops.export(filepath=str(tmp_path / "open.stl" / "part.stl"))


@pytest.mark.parametrize(
    ("press", "said"),
    [
        (lambda: ops.hollow(wall=0.03), "A wall of 30 mm leaves no room"),
        (
            lambda: ops.thicken(min_wall=0.5),
            "Min Wall is 500 mm, but the whole part measures only 40 mm",
        ),
        (
            lambda: ops.hollow(wall=0.004, drains=[{"name": "", "point": (1.02, 0.02, 0.24)}]),
            r"Drain 1, at \(1.02, 0.02, 0.24\), is 200 mm away",
        ),
    ],
)
def test_a_refusal_gives_its_measures_as_the_scene_has_them(press, said):
    placed(new_object(cubes((0, 40))), scale=(0.001,) * 3, location=(1, 0, 0))
    with pytest.raises(RuntimeError, match=said):
        press()


def test_thicken_has_its_own_title_and_says_what_it_did():
    obj = placed(new_object(cubes(((0, 0, 0), (20, 20, 0.3)))), scale=(0.001,) * 3)
    ops.thicken()
    assert ops.thicken.get_rna_type().name == "Thicken"
    first, last = obj.data.exact_repair.summary.split("\n")
    assert (first, "else" in last) == ("Thickened thin walls to 1 mm", True)
