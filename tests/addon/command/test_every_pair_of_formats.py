"""Every kind of data, through every pair of formats, is kept or named as dropped."""

import zlib
from pathlib import Path

import bpy
import files
import numpy as np
import projects
import pytest
import rigs
import scenes
import shapes
from calls import done, work

from exact_repair.addon.command.opening import read_whole
from exact_repair.addon.formats.colours import corner_colours, material_colours
from exact_repair.addon.formats.model import names_of
from exact_repair.addon.formats.placing import joined, placed
from exact_repair.addon.formats.registry import FORMATS

SHAPE = shapes.without(shapes.joined(shapes.box(0, 2), shapes.box(1, 3)), [0])
PICTURE = rigs.png()
# What each format must keep, of what `kept` looks for by its values.
ABLE = dict.fromkeys(FORMATS, frozenset({"UVs", "colours", "textures", "materials"})) | {
    "stl": set(),
    "off": {"colours"},
    "ply": {"UVs", "colours", "textures"},
}
# 3MF gives each triangle one property only.
ONE_PROPERTY = {"texture": {"textures", "UVs"}, "material": {"materials", "colours"}}


def linear(srgb):
    return np.where(srgb < 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


class Sample:
    """A mesh that has a texture, or colours at its vertices, or one for its faces or its material."""

    def __init__(self, look, rng):
        self.look, self.name = look, "Holz #2"
        corners = rng.integers(20, 230, (2, 3)) / 255
        self.colours = corners[(np.arange(16) % 2) * (look == "vertices")]
        self.uv = rng.random((16, 2)).round(3)

    def hexes(self):
        return ["#" + bytes((255 * x).round().astype(np.uint8)).hex() for x in self.colours]


def as_obj(path, sample):
    files.save(path.with_name("dot.png"), PICTURE)
    look = {
        "texture": "map_Kd dot.png",
        "material": "Kd {} {} {}".format(*linear(sample.colours[0])),
    }
    files.save(
        path.with_name("a.mtl"), f"newmtl {sample.name}\nNs 77\n{look.get(sample.look, '')}\n"
    )
    rows = np.hstack([SHAPE[0], sample.colours]) if sample.look == "vertices" else SHAPE[0]
    lines = ["# remark", "mtllib a.mtl", f"usemtl {sample.name}", "g left"]
    lines += ["v " + " ".join(map(str, row)) for row in rows] + [
        f"vt {u} {v}" for u, v in sample.uv
    ]
    lines += ["f " + " ".join(f"{i}/{i}" for i in face + 1) for face in SHAPE[1]]
    files.save(path, "\n".join([*lines, "l 1 2\n"]))
    return {
        "comments": b"remark",
        "groups": b"g left",
        "lines and points": b"\nl ",
        "material settings": b"Ns 77",
    }


def as_ply(path, sample):
    files.save(path.with_name("dot.png"), PICTURE)
    rgb = "".join(f"property uchar {name}\n" for name in ("red", "green", "blue"))
    tint = [" ".join(map(str, (255 * x).round().astype(int))) for x in sample.colours]
    at_points, at_faces = sample.look == "vertices", sample.look == "faces"
    head = "ply\nformat ascii 1.0\ncomment remark\n" + "comment TextureFile dot.png\n" * (
        sample.look == "texture"
    )
    head += (
        "element vertex 16\n"
        + "".join(f"property float {x}\n" for x in (*"xyzst", "Heat"))
        + rgb * at_points
    )
    head += f"element face 23\nproperty list uchar int vertex_indices\n{rgb * at_faces}end_header\n"
    rows = np.hstack([SHAPE[0], sample.uv, SHAPE[0][:, :1]])
    body = "".join(
        " ".join(map(str, row)) + f" {tint[n]}" * at_points + "\n" for n, row in enumerate(rows)
    )
    files.save(
        path,
        head
        + body
        + "".join(f"3 {a} {b} {c}" + f" {tint[0]}" * at_faces + "\n" for a, b, c in SHAPE[1]),
    )
    return {"comments": b"remark", "property Heat": b"float Heat"}


def as_off(path, sample):
    tint, at_points = [" ".join(map(str, x)) for x in sample.colours], sample.look == "vertices"
    text = "C" * at_points + "OFF\n# remark\n16 23 0\n"
    text += "".join(
        f"{x} {y} {z}" + f" {tint[n]}" * at_points + "\n" for n, (x, y, z) in enumerate(SHAPE[0])
    )
    files.save(
        path,
        text
        + "".join(
            f"3 {a} {b} {c}" + f" {tint[0]}" * (not at_points) + "\n" for a, b, c in SHAPE[1]
        ),
    )
    return {"comments": b"remark"}


def as_stl(path, sample):
    files.save(path, files.binary_stl(SHAPE, b"COLOR=abcd"))
    return {"STL's colour bytes": b"COLOR=abcd"}


def as_3mf(path, sample):
    colours = "".join(f'<m:color color="{x}"/>' for x in sample.hexes())
    points = "".join(f'<m:tex2coord u="{u}" v="{v}"/>' for u, v in sample.uv)
    groups = {
        "texture": '<m:texture2d id="3" path="/3D/dot.png" contenttype="image/png"/>'
        f'<m:texture2dgroup id="1" texid="3">{points}</m:texture2dgroup>',
        "material": f'<basematerials id="1"><base name="{sample.name}" displaycolor="{sample.hexes()[0]}"/>'
        "</basematerials>",
    }

    def marks(number):
        a, b, c = SHAPE[1][number] * (sample.look != "material")
        return f'pid="1" p1="{a}" p2="{b}" p3="{c}" slic3rpe:custom_seam="4"'

    resources = groups.get(sample.look, f'<m:colorgroup id="1">{colours}</m:colorgroup>')
    resources += projects.solid(2, projects.mesh(SHAPE, marks), 'pid="1" pindex="0"')
    more = {
        "3D/dot.png": PICTURE,
        "3D/_rels/3dmodel.model.rels": projects.links("3D/dot.png", "3dtexture"),
    }
    files.save(
        path,
        projects.package(resources, projects.item(2), **more if sample.look == "texture" else {}),
    )
    return {"slicer paint": b"custom_seam", "copyright": b"Anyone"}


def as_gltf(path, sample):
    file = rigs.character(SHAPE)
    body = file.json["meshes"][0]["primitives"][0]
    body["attributes"]["TEXCOORD_0"] = file.add(sample.uv * (1, -1) + (0, 1))
    del body["attributes"]["COLOR_0"]
    if sample.look == "vertices":
        body["attributes"]["COLOR_0"] = file.add(linear(sample.colours))
    file.json["materials"][0]["name"] = sample.name
    if sample.look != "texture":
        factor = [*(linear(sample.colours[0]) if sample.look == "material" else np.ones(3)), 1]
        file.json["materials"][0]["pbrMetallicRoughness"] = {"baseColorFactor": factor}
    file.save(path, "a.bin")
    return {"copyright": b"CC0", "extension GAME_spawn": b"GAME_spawn", **RIG}


RIG = dict.fromkeys(("armatures", "animations", "shape keys", "cameras", "further UV maps"))


def as_scene(path, sample):
    as_gltf(path.with_suffix(".glb"), sample)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    bpy.ops.import_scene.gltf(filepath=str(path.with_suffix(".glb")), disable_bone_shape=True)
    bpy.context.scene.frame_set(0)
    if path.suffix == ".blend":
        bpy.ops.wm.save_as_mainfile(filepath=str(path), compress=True)
    else:
        bpy.ops.export_scene.fbx(filepath=str(path), path_mode="COPY", embed_textures=True)
    return RIG


WRITERS = {
    "stl": (as_stl, ["none"]),
    "obj": (as_obj, ["texture", "vertices", "material"]),
    "ply": (as_ply, ["texture", "vertices", "faces"]),
    "off": (as_off, ["vertices", "faces"]),
    "3mf": (as_3mf, ["texture", "vertices", "faces", "material"]),
    "glb": (as_gltf, ["texture", "vertices", "material"]),
    "gltf": (as_gltf, ["texture"]),
    "fbx": (as_scene, ["texture", "vertices", "material"]),
    "blend": (as_scene, ["texture", "vertices", "material"]),
}


def kept(path, sample):
    """Of UVs, colours, textures and materials, those that have their values."""
    model = joined(placed(read_whole(path)[0]))
    mesh, found = model.parts[0].mesh, set()

    def has(values, wanted, within):
        apart = abs(values[:, None, : wanted.shape[1]] - wanted).max(axis=2)
        return (apart.min(axis=0) < within).mean() > 0.8  # two of the corners are buried

    if (uv := mesh.layer("uv")) and has(uv.values, sample.uv, 1e-5):
        found.add("UVs")
    colours = corner_colours(mesh)
    if has(
        material_colours(mesh, model.materials, (0, 0, 0, 0)) if colours is None else colours,
        sample.colours,
        1 / 255,
    ):
        found.add("colours")
    used = [model.materials[name] for name in set(names_of(mesh)) & set(model.materials)]
    if any(x.texture and x.texture.content() == PICTURE for x in used):
        found.add("textures")
    return found | ({"materials"} if sample.name in names_of(mesh) else set())


def rig_in(path):
    if path.suffix in (".glb", ".gltf"):
        found = rigs.Opened(path).json
        body = found["meshes"][0]["primitives"][0]
        there = [found.get(x) for x in ("skins", "animations")]
        there += [body.get("targets"), found.get("cameras"), "TEXCOORD_1" in body["attributes"]]
    elif path.suffix in (".fbx", ".blend"):
        read_whole(path)
        there = [bpy.data.armatures, bpy.data.actions, bpy.data.shape_keys, bpy.data.cameras]
        there.append(any(len(mesh.uv_layers) > 1 for mesh in bpy.data.meshes))
    else:
        there = [False] * len(RIG)
    return {name for name, one in zip(RIG, there, strict=True) if one}


def all_bytes(path):
    if path.suffix == ".3mf":
        return projects.entry(path)
    return b"".join(x.read_bytes() for x in path.parent.iterdir())


@pytest.mark.parametrize(
    ("kind", "look"), [(kind, x) for kind, (_, looks) in WRITERS.items() for x in looks]
)
def test_each_kind_of_data_is_kept_or_named(tmp_path, kind, look):
    sample = Sample(look, np.random.default_rng(zlib.crc32(f"{kind} {look}".encode())))
    source = tmp_path / f"a.{kind}"
    others, given = WRITERS[kind][0](source, sample), kept(source, sample)
    assert {"none": set(), "texture": {"textures", "UVs"}}.get(look, {"colours"}) <= given
    for target in FORMATS:
        output = tmp_path / target / f"b.{target}"
        dropped, found = set(done(source, output).dropped), kept(output, sample)
        able = ONE_PROPERTY.get(look, {"colours"}) if target == "3mf" else ABLE[target]
        assert given & able <= found, target
        assert given - found <= dropped | ({"materials"} if look == "texture" else set()), target
        assert not found & dropped, target
        rig = rig_in(output)
        for name, sign in others.items():
            assert (name in rig if sign is None else sign in all_bytes(output)) != (
                name in dropped
            ), (target, name)


@pytest.mark.parametrize("kind", ["fbx", "blend"])
@pytest.mark.parametrize("command", ["cut", "boolean", "join"])
def test_blenders_scenes_stay_scenes(tmp_path, command, kind):
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    one = scenes.new_object(scenes.cubes((0, 1)), "One")
    two = bpy.data.objects.new("Two", one.data)
    two.location, two.scale = (5, 0, 0), (2, 2, 2)
    for obj in (two, bpy.data.objects.new("Eye", bpy.data.cameras.new("Eye"))):
        bpy.context.scene.collection.objects.link(obj)
    one.data.uv_layers.new()
    source, output = tmp_path / "a.blend", tmp_path / f"b.{kind}"
    bpy.ops.wm.save_as_mainfile(filepath=str(source))
    tool = files.save(tmp_path / "tool.stl", files.binary_stl(shapes.box((-1, -1, 0.5), 9)))
    how = {
        "cut": {
            "command": "cut",
            "point": [0, 0, 0.5],
            "normal": [0, 0, 1],
            "keep": "back",
            "cap_material": "in",
        },
        "boolean": {"command": "boolean", "others": [tool], "operation": "difference"},
        "join": {"join": True},
    }
    done(source, output, **how[command])
    model = placed(read_whole(Path(output))[0])
    volumes = {
        x.name: round(shapes.volume(x.mesh.positions, x.mesh.triangles), 4) for x in model.parts
    }
    assert volumes == ({"One": 9} if command == "join" else {"One": 0.5, "Two": 2})
    assert "Eye" in bpy.data.objects
    assert all(part.mesh.layer("uv") for part in model.parts)


def test_a_scene_of_linked_meshes_is_cut_as_it_is_shown(tmp_path):
    library, source = tmp_path / "library.blend", tmp_path / "a.blend"
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scenes.new_object(scenes.cubes((0, 1)), "One")
    bpy.ops.wm.save_as_mainfile(filepath=str(library))
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    with bpy.data.libraries.load(str(library), link=True) as (_, wanted):
        wanted.meshes = ["One"]
    bpy.context.scene.collection.objects.link(bpy.data.objects.new("One", wanted.meshes[0]))
    bpy.ops.wm.save_as_mainfile(filepath=str(source))
    plane = {"point": [0, 0, 0.5], "normal": [0, 0, 1], "keep": "back"}
    assert done(source, tmp_path / "b.blend", "cut", **plane).objects[0]["volume"] == 0.5
    assert work(source, library, "cut", **plane).status == "unwritable"
    assert work(source, tmp_path / "b.blend").message == "it has no mesh with faces of its own"
