"""What each format keeps, read back by trimesh or by Blender's own importers."""

import re
import zipfile
from pathlib import Path

import bpy
import files
import numpy as np
import oracle
import pytest
import scenes
import shapes
import trimesh
from calls import done
from files import PAIR

from exact_repair.addon.command.batch.one_file import carry_out
from exact_repair.addon.command.records import Order
from exact_repair.addon.formats.registry import read_model


def repair(source, name, **how):
    return Path(done(source, source.parent / "out" / name, **how).output)


def assert_solid(mesh, volume):
    assert oracle.faults(*mesh) == []
    assert shapes.volume(*mesh) == pytest.approx(volume, rel=1e-5)


@pytest.mark.parametrize("kind", ["stl", "obj", "ply", "off", "3mf", "glb", "gltf", "STL", "GLB"])
def test_each_format_holds_the_very_coordinates(tmp_path, kind):
    mesh = shapes.moved(shapes.tumbled(PAIR, np.random.default_rng(0)), 1000 / 3)
    source = files.save(tmp_path / "pair.ply", files.binary_ply(mesh))
    found, expected = (
        files.load(repair(source, f"pair.{kind}")),
        files.load(repair(source, "same.ply")),
    )
    assert oracle.faults(*found) == []
    if kind.lower().startswith("gl"):
        found = shapes.welded((found[0][:, [0, 2, 1]] * (1, -1, 1), found[1]))
    assert np.array_equal(found[0], expected[0])


@pytest.mark.parametrize("kind", ["stl", "glb"])
def test_formats_without_shared_vertices_get_touching_parts_parted(tmp_path, kind):
    source = files.save(
        tmp_path / "a.off", files.off(shapes.joined(shapes.box(), shapes.box(1, 2)))
    )
    assert_solid(files.load(repair(source, f"a.{kind}")), 2)


def test_obj_keeps_objects_materials_textures_uvs_and_quads(tmp_path):
    points, quads = scenes.cubes((0, 2), (1, 3), (5, 6))
    lines = ["mtllib my paint.mtl", *(f"v {x} {y} {z}\nvt {x / 8} {z / 8}" for x, y, z in points)]
    for index, head in enumerate(["o Würfel\nusemtl red", "usemtl blue", "o Apart"]):
        lines += [
            head,
            *("f " + " ".join(f"{i}/{i}" for i in quad + 1) for quad in quads[6 * index :][:6]),
        ]
    files.save(
        tmp_path / "my paint.mtl",
        "newmtl red\nKd 1 0 0\nmap_Kd -s 1 1 1 maps\\red dot.png\nnewmtl blue\nKd 0 0 1\n",
    )
    texture = files.save(tmp_path / "maps" / "red dot.png", b"")
    output = repair(files.save(tmp_path / "a.obj", "\n".join(lines)), "b.obj")

    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.wm.obj_import(filepath=str(output), up_axis="Z", forward_axis="Y")
    pair, apart = bpy.data.objects["Würfel"], bpy.data.objects["Apart"]
    scenes.assert_valid(pair, 15)
    assert [len(polygon.vertices) for polygon in apart.data.polygons] == [4] * 6
    assert np.allclose(
        scenes.read(pair.data.uv_layers[0].uv, "vector", 2), scenes.corner_points(pair)[:, ::2] / 8
    )
    for polygon in pair.data.polygons:
        level = np.dot(polygon.center, np.abs(polygon.normal))
        assert pair.data.materials[polygon.material_index].name == (
            "red" if round(level) in (0, 2) else "blue"
        )
    assert bpy.data.materials["blue"].diffuse_color[:3] == (0, 0, 1)
    written = re.search("map_Kd -s 1 1 1 (.*)", (output.parent / "b.obj.mtl").read_text())[1]
    assert (output.parent / written).samefile(texture)


def test_a_quad_that_a_fan_would_split_wrongly_is_written_as_triangles(tmp_path):
    dart = shapes.prism([(0, 0), (2, 1), (4, 0), (2, 3)])[0]
    walls = [(i, (i + 1) % 4, (i + 1) % 4 + 4, i + 4) for i in range(4)]
    source = files.save(tmp_path / "a.off", files.off((dart, [*walls, (0, 3, 2, 1), (4, 5, 6, 7)])))
    assert_solid(files.load(repair(source, "b.obj")), 4)


def test_objects_are_repaired_apart_unless_joined(tmp_path):
    source = files.save(
        tmp_path / "a.obj",
        files.obj(shapes.box(0, 2))
        + files.obj((shapes.box(1, 3)[0], shapes.box()[1] + 8)).replace("pair", "b"),
    )
    assert [len(part.mesh.sizes) for part in read_model(repair(source, "apart.obj")).parts] == [
        12,
        12,
    ]
    joined = repair(source, "joined.obj", join=True)
    assert_solid(files.load(joined), 15)
    assert re.findall("^o (.*)", joined.read_text(), re.MULTILINE)[:2] == ["pair", "b"]
    assert_solid(files.load(repair(source, "one.stl")), 15)


def test_a_legacy_name_keeps_its_bytes_in_obj_and_is_read_as_western_elsewhere(tmp_path):
    source = files.save(tmp_path / "a.obj", files.obj().replace("pair", "Würfel").encode("cp1252"))
    assert b"o W\xfcrfel\n" in repair(source, "b.obj").read_bytes()
    assert read_model(repair(source, "b.3mf")).parts[0].name == "Würfel"


@pytest.mark.parametrize("kind", ["ply", "off"])
def test_vertex_colours_are_interpolated(tmp_path, kind):
    source = tmp_path / "a.ply"
    trimesh.Trimesh(*PAIR, vertex_colors=np.uint8(PAIR[0] * 60), process=False).export(source)
    mesh = read_model(repair(source, f"b.{kind}")).parts[0].mesh
    assert np.allclose(mesh.layer("colour").values[:, :3] * 255, mesh.positions * 60)


def test_3mf_keeps_its_unit_placements_properties_and_other_entries(tmp_path):
    uvs = "".join(f'<m:tex2coord u="{x}" v="{y}"/>' for x, y, _ in PAIR[0])
    build = '<item objectid="2"/><item objectid="2" transform="-1 0 0 0 1 0 0 0 1 20 0 0"/>'
    xml = files.model_xml(
        PAIR,
        f'<m:texture2dgroup id="1">{uvs}</m:texture2dgroup>',
        'pid="1" p1="{a}" p2="{b}" p3="{c}" paint="{half}&amp;"',
        build,
        "inch",
    )
    source = files.save(tmp_path / "a.3mf", files.package(xml, thumbnail="picture"))
    output = repair(source, "b.3mf")
    with zipfile.ZipFile(output) as archive:
        written = archive.read("3D/3dmodel.model").decode()
        assert archive.read("thumbnail") == b"picture"
    assert all(
        text in written for text in (build, 'unit="inch"', 'paint="0&amp;"', 'paint="1&amp;"')
    )
    mesh = read_model(output).parts[0].mesh
    assert_solid((mesh.positions, mesh.triangles), 15)
    assert np.allclose(mesh.layer("uv").values, mesh.positions[mesh.corner_vertex, :2])
    assert_solid(files.load(repair(source, "b.stl")), 2 * 15 * 25.4**3)
    assert shapes.volume(*files.load(repair(source, "b.glb"))) == pytest.approx(
        2 * 15 * 0.0254**3, rel=1e-4
    )


def test_3mf_materials_reach_other_formats(tmp_path):
    colours = (
        '<basematerials id="1"><base name="red" displaycolor="#FF0000"/><base '
        'name="b&lt;" displaycolor="#0000FF"/></basematerials>'
    )
    source = files.save(
        tmp_path / "a.3mf", files.package(files.model_xml(PAIR, colours, 'pid="1" p1="{half}"'))
    )
    found = read_model(repair(repair(source, "b.obj"), "c.3mf")).materials
    assert {name: x.colour for name, x in found.items()} == {
        "red": (1, 0, 0, 1),
        "b<": (0, 0, 1, 1),
    }


def write_scene(path):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    pair, _ = (
        scenes.new_object(scenes.cubes((0, 2), (1, 3)), "Pair"),
        scenes.new_object(scenes.cubes((0, 1)), "Cube"),
    )
    pair.location, pair.scale = (10, 0, 0), (1, 2, 3)
    pair.data.materials.append(bpy.data.materials.new("Brass"))
    pair.data.uv_layers.new().uv.foreach_set(
        "vector", (scenes.corner_points(pair)[:, :2] / 4).ravel()
    )
    if path.suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(path))
    else:
        (bpy.ops.export_scene.fbx if path.suffix == ".fbx" else bpy.ops.export_scene.gltf)(
            filepath=str(path)
        )
    return path


@pytest.mark.parametrize("target", ["glb", "gltf", "fbx", "blend"])
@pytest.mark.parametrize("source", ["glb", "fbx", "blend"])
def test_scenes_keep_objects_transforms_materials_and_uvs(tmp_path, source, target):
    output = str(repair(write_scene(tmp_path / f"a.{source}"), f"b.{target}"))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    openers = {"blend": bpy.ops.wm.open_mainfile, "fbx": bpy.ops.import_scene.fbx}
    openers.get(target, bpy.ops.import_scene.gltf)(filepath=output)
    assert sorted(bpy.data.objects.keys()) == ["Cube", "Pair"]
    pair = bpy.data.objects["Pair"]
    assert_solid(shapes.welded(scenes.mesh_of(pair)), 15)
    assert np.allclose(
        pair.matrix_world, [[1, 0, 0, 10], [0, 2, 0, 0], [0, 0, 3, 0], [0, 0, 0, 1]], atol=1e-5
    )
    assert pair.data.materials[0].name == "Brass"
    assert np.allclose(
        scenes.read(pair.data.uv_layers[0].uv, "vector", 2),
        scenes.corner_points(pair)[:, :2] / 4,
        atol=1e-6,
    )


@pytest.mark.parametrize(("kind", "far_corner"), [("stl", (13, 6, 9)), ("obj", (13, 9, 0))])
def test_a_scene_is_flattened_with_its_transforms(tmp_path, kind, far_corner):
    mesh = files.load(repair(write_scene(tmp_path / "a.blend"), f"b.{kind}"))
    assert_solid(mesh, 15 * 6 + 1)
    assert tuple(mesh[0].max(axis=0)) == far_corner


def test_a_blend_files_relative_paths_hold_from_its_new_folder(tmp_path):
    source = write_scene(tmp_path / "a.blend")
    image = bpy.data.images.new("Wood", 1, 1)
    image.source, image.filepath, image.use_fake_user = "FILE", "//wood.png", True
    bpy.ops.wm.save_mainfile()
    bpy.ops.wm.open_mainfile(filepath=str(repair(source, "b.blend")))
    assert bpy.data.images["Wood"].filepath.replace("\\", "/") == "//../wood.png"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_gltf_text_in_another_encoding(tmp_path, encoding):
    for name, content in files.gltf_scene().export(file_type="gltf").items():
        files.save(
            tmp_path / name, content.decode().encode(encoding) if name.endswith("gltf") else content
        )
    assert_solid(files.load(repair(tmp_path / "model.gltf", "b.stl")), 15)


@pytest.mark.parametrize("kind", ["glb", "fbx", "blend"])
def test_a_cut_off_scene_is_unreadable(tmp_path, kind):
    data = write_scene(tmp_path / f"a.{kind}").read_bytes()
    record = carry_out(
        Order(str(files.save(tmp_path / f"cut.{kind}", data[: len(data) // 2])), command="check")
    )
    assert record.status == "unreadable"
