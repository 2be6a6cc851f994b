"""glTF is edited where it stands: the repaired primitives are replaced, and all else stays."""

import subprocess
import sys
from pathlib import Path

import files
import numpy as np
import oracle
import pytest
import rigs
import shapes
import validators
from calls import done, mesh_in, solid_volume, work
from rigs import BROKEN, Gltf, Opened

import exact_repair

CUT = {"point": [0, 0, 0.5], "normal": [0, 0, 1], "keep": "back"}  # Z is up, as in Blender


def assert_solid(shape, volume):
    assert oracle.faults(*shape) == []
    assert shapes.volume(*shape) == pytest.approx(volume, rel=1e-5)


@pytest.mark.parametrize("command", ["repair", "cut"])
@pytest.mark.parametrize(
    ("given", "wanted"), [("glb", "glb"), ("glb", "gltf"), ("gltf", "glb"), ("gltf", "gltf")]
)
def test_a_character_keeps_everything(tmp_path, given, wanted, command):
    source = rigs.character().save(tmp_path / f"a.{given}", "a.bin")
    assert validators.faults(source) == []
    record = done(
        source, tmp_path / "out" / f"b.{wanted}", command, **CUT if command == "cut" else {}
    )
    old, new = Opened(source), Opened(record.output)
    assert record.dropped == []
    for key in ("asset", "nodes", "scenes", "materials", "cameras", "extensionsUsed"):
        assert new.json[key] == old.json[key]
    for end in ("input", "output"):
        assert np.array_equal(
            *(x.rows(x.json["animations"][0]["samplers"][0][end]) for x in (old, new))
        )
    assert new.picture(0) == rigs.png()
    assert_solid(new.shape(0), 15 if command == "repair" else 2)

    body, lines = new.json["meshes"][0]["primitives"]
    assert (body["extras"], lines["mode"]) == ({"lod": 1}, 1)
    found = {name: new.rows(number) for name, number in body["attributes"].items()}
    points = found["POSITION"]
    assert np.allclose(new.rows(body["targets"][0]["POSITION"]), points / 10, atol=1e-6)
    weights = np.zeros((len(points), 8))
    for n in (0, 1):
        np.put_along_axis(weights, found[f"JOINTS_{n}"].astype(int), found[f"WEIGHTS_{n}"], axis=1)
    assert np.allclose(weights, rigs.weights_at(points), atol=1e-6)
    assert np.allclose(found["COLOR_0"], [0.5, 0.25, 1])
    assert np.allclose(found["_HEAT"][:, 0], points[:, 2], atol=1e-6)
    if command == "repair":
        assert np.allclose(found["TEXCOORD_0"], points[:, :2] / 4, atol=1e-6)
        assert np.allclose(found["TEXCOORD_1"], points[:, 1:] / 4, atol=1e-6)


def test_it_needs_no_blender(tmp_path):
    root, source = Path(exact_repair.__file__).parent, rigs.character().save(tmp_path / "a.glb")
    program = (
        f"import sys; sys.modules['bpy'] = None; from {root.name}.addon.command.batch import one_file; "
        f"print(one_file.carry_out(one_file.Order({str(source)!r}, command='check')).status)"
    )
    said = subprocess.run(
        [sys.executable, "-Bc", program],
        cwd=root.parent,
        capture_output=True,
        text=True,
        check=True,
    )
    assert said.stdout == "defective\n"


def test_a_valid_mesh_keeps_its_bytes_and_old_arrays_do_not_pile_up(tmp_path):
    file = Gltf()
    file.show(file.primitive(shapes.box(), _MARK=np.arange(8)))
    file.show(file.primitive(shapes.without(shapes.sphere(24), [5])))
    source = file.save(tmp_path / "a.glb")
    new = Opened(done(source, tmp_path / "b.glb").output)
    assert new.json["meshes"][0] == file.json["meshes"][0]
    assert new.rows(1).ravel().tolist() == list(range(8))
    assert len(new.json["accessors"]) == len(file.json["accessors"])
    assert len(new.data) < 1.05 * len(file.data)


def test_strips_fans_sparse_arrays_and_quantized_ones_are_read(tmp_path):
    file, (points, _) = Gltf(), shapes.box(0, 2)
    wrong = points.copy()
    wrong[7] = 1
    sparse = {
        "count": 1,
        "indices": {"bufferView": file.view(b"\7"), "componentType": 5121},
        "values": {"bufferView": file.view(np.float32(points[7]).tobytes())},
    }
    table = {
        "POSITION": file.add(wrong, sparse=sparse),
        "TEXCOORD_0": file.add(points[:, :2] * 10000, "u2", normalized=True),
    }
    walls = {
        "attributes": table,
        "mode": 5,
        "indices": file.add([1, 0, 5, 4, 7, 6, 3, 2, 1, 0], "u2"),
    }
    lid = {"attributes": table, "mode": 6, "indices": file.add([1, 5, 7, 3], "u2")}
    file.show(walls, lid)
    new = Opened(done(file.save(tmp_path / "a.glb"), tmp_path / "b.glb").output)
    assert_solid(new.shape(0), 8)
    table = new.json["meshes"][0]["primitives"][1]["attributes"]
    assert np.allclose(
        new.rows(table["TEXCOORD_0"]), new.rows(table["POSITION"])[:, :2] * 10000 / 65535
    )


def test_a_pose_and_shape_keys_at_rest_are_what_other_formats_get(tmp_path):
    file = rigs.character()
    file.json["nodes"][9]["scale"], file.json["meshes"][0]["weights"] = [2, 1, 1], [1]
    record = done(file.save(tmp_path / "a.glb"), tmp_path / "b.stl")
    assert solid_volume(record.output) == pytest.approx(15 * 2 * 1.1**3, rel=1e-4)
    assert {"armatures", "animations", "shape keys", "copyright", "extension GAME_spawn"} <= set(
        record.dropped
    )


def scene():
    """A textured block that is shown twice, once larger; and a screw in the first."""
    file, block = Gltf(), shapes.box()
    file.show(
        file.primitive(block, TEXCOORD_0=block[0][:, :2]) | {"material": file.textured("wood")},
        name="One",
    )
    file.node(name="Two", mesh=0, translation=[5, 0, 0], scale=[2, 2, 2])
    file.show(file.primitive(shapes.box(0.2, 0.4)), name="Screw")
    file.node(
        camera=file.append(
            "cameras", {"type": "perspective", "perspective": {"yfov": 1, "znear": 1}}
        )
    )
    return file


def volumes(path):
    new = Opened(path)
    assert "cameras" in new.json
    assert new.picture(0) == rigs.png()
    return {
        node["name"]: round(
            shapes.volume(*new.shape(node["mesh"])) * np.prod(node.get("scale", 1)), 4
        )
        for node in new.json["nodes"]
        if "mesh" in node
    }


def test_a_cut_keeps_the_scene_and_gives_its_figures_in_it(tmp_path):
    record = done(
        scene().save(tmp_path / "a.glb"),
        tmp_path / "b.glb",
        "cut",
        **CUT | {"keep": "front"},
        cap_material="inside",
    )
    assert volumes(record.output) == {"One": 0.5, "Two": 6}
    assert np.allclose(
        [(x["volume"], x["section_area"]) for x in record.objects[:2]], [(0.5, 1), (6, 4)]
    )
    assert [x["name"] for x in Opened(record.output).json["materials"]] == ["wood", "inside"]


def test_hidden_parts_keeps_the_scene_and_its_instances(tmp_path):
    record = done(scene().save(tmp_path / "a.glb"), tmp_path / "b.glb", "hidden-parts")
    assert volumes(record.output) == {"One": 1, "Two": 8}
    assert len(Opened(record.output).json["meshes"]) == 1


def test_joining_keeps_the_scene(tmp_path):
    record = done(scene().save(tmp_path / "a.glb"), tmp_path / "b.glb", join=True)
    assert volumes(record.output) == {"One": 9}


def test_a_boolean_keeps_the_scene_and_the_cutters_texture(tmp_path):
    tool, bar = Gltf(), shapes.box((0.5, 0.5, -1), (9, 3, 3))
    tool.show(
        tool.primitive(bar, TEXCOORD_0=bar[0][:, :2])
        | {"material": tool.textured("wood", rigs.png(7))}
    )
    others = [tool.save(tmp_path / "tool.glb")]
    record = done(
        scene().save(tmp_path / "a.glb"),
        tmp_path / "b.glb",
        "boolean",
        others,
        operation="difference",
    )
    assert volumes(record.output) == {"One": 0.75, "Two": 2, "Screw": 0.008}
    assert Opened(record.output).picture(1) == rigs.png(7)


def test_a_cutters_faces_follow_the_bones_beside_them(tmp_path):
    tool = files.save(
        tmp_path / "tool.obj", files.obj(shapes.box((-1, 0.25, 0.25), (0.5, 0.75, 0.75)))
    )
    source = rigs.character().save(tmp_path / "a.glb")
    new = Opened(done(source, tmp_path / "b.glb", "boolean", [tool], operation="difference").output)
    assert_solid(new.shape(0), 15 - 0.125)
    for primitive in new.json["meshes"][0]["primitives"][:-1]:
        assert new.rows(primitive["attributes"]["WEIGHTS_1"]).min() > 0.05


def test_what_names_vertices_by_number_is_dropped_and_named(tmp_path):
    file = Gltf()
    outline = {"CESIUM_primitive_outline": {"indices": file.add([0, 1], "u2")}}
    file.show(file.primitive(BROKEN) | {"extensions": outline})
    file.json["extensionsUsed"] = ["CESIUM_primitive_outline"]
    record = done(file.save(tmp_path / "a.glb"), tmp_path / "b.glb")
    assert record.dropped == ["extension CESIUM_primitive_outline"]
    assert b"CESIUM" not in Path(record.output).read_bytes()


def test_a_picture_is_found_from_another_folder_or_taken_in(tmp_path):
    file = Gltf()
    file.show(
        file.primitive(BROKEN, TEXCOORD_0=BROKEN[0][:, :2])
        | {"material": file.textured("a", uri="my%20maps/a%231.png")}
    )
    source, _ = (
        file.save(tmp_path / "a.gltf"),
        files.save(tmp_path / "my maps" / "a#1.png", rigs.png()),
    )
    assert Opened(done(source, tmp_path / "out" / "b.gltf").output).json["images"] == [
        {"uri": "../my%20maps/a%231.png"}
    ]
    assert Opened(done(source, tmp_path / "out" / "b.glb").output).picture(0) == rigs.png()


def test_compressed_meshes_go_through_blender(tmp_path):
    import bpy
    import scenes

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scenes.new_object(scenes.cubes((0, 2), (1, 3)), "Pair")
    source = tmp_path / "a.glb"
    bpy.ops.export_scene.gltf(filepath=str(source), export_draco_mesh_compression_enable=True)
    if b"KHR_draco" not in source.read_bytes():
        pytest.skip("this bpy has no Draco")
    record = work(source, tmp_path / "b.gltf")
    assert record.dropped == ["extension KHR_draco_mesh_compression"]
    assert shapes.volume(*mesh_in(record.output)) == pytest.approx(15, rel=1e-3)


@pytest.mark.parametrize(("mode", "named"), [("BLEND", True), ("OPAQUE", False)])
def test_backs_that_show_through_a_solid_are_named_when_they_go(tmp_path, mode, named):
    file = Gltf()
    file.show(file.primitive(BROKEN) | {"material": 0})
    material = {"doubleSided": True, "alphaMode": mode}
    file.json["materials"] = [material | {"pbrMetallicRoughness": {"metallicFactor": 0}}]
    source = file.save(tmp_path / "a.glb")
    assert ("material settings" in done(source, tmp_path / "b.obj").dropped) == named
    assert done(source, tmp_path / "b.glb").dropped == []
