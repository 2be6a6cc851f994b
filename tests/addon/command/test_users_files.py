"""No file of the user's is replaced, spoilt or cut off from what it needs."""

import errno
import io
import os
from pathlib import Path

import files
import numpy as np
import projects
import pytest
import rigs
import shapes
from calls import call, done, solid_volume, work
from rigs import BROKEN

from exact_repair.addon.command.reports.console import say
from exact_repair.addon.formats.registry import read_model


def everything():
    return {str(path): path.read_bytes() for path in Path().rglob("*") if path.is_file()}


def painted(mesh=BROKEN, material="red", library="paint.mtl"):
    return f"# by hand\nmtllib {library}\nusemtl {material}\n{files.obj(mesh)}"


@pytest.mark.parametrize("buffer", ["scene.bin", "scene.gltf.bin"])
def test_no_buffer_is_ever_replaced(buffer):
    source = rigs.character().save(Path("original.gltf"), buffer)
    before = everything()
    for _ in range(2):
        done(source, "scene.gltf")
        assert before.items() <= everything().items()
    assert len(everything()) == 4
    assert shapes.volume(*rigs.Opened("scene.gltf").shape(0)) == pytest.approx(15)


def test_no_library_is_ever_replaced():
    files.save(Path("out/a.obj.mtl"), "a neighbour's")
    files.save(Path("paint.mtl"), "newmtl red\nKd 1 0 0\n")
    done(files.save(Path("a.obj"), painted()), "out/a.obj")
    assert Path("out/a.obj.mtl").read_text() == "a neighbour's"
    assert read_model(Path("out/a.obj")).materials["red"].colour == (1, 0, 0, 1)


def test_neither_an_output_nor_a_report_replaces_what_an_input_needs():
    source = rigs.character().save(Path("a.gltf"), "data.glb")
    before = everything()
    assert work(source, "data.glb").status == "unwritable"
    assert call("check", source, "--html", "a.bin")[0] == 2
    assert everything() == before


def valid_files():
    box = shapes.box()
    files.save(Path("in/paint.mtl"), "newmtl red\nmap_Kd maps/dot.png\n")
    files.save(Path("in/maps/dot.png"), rigs.png())
    contents = {
        "obj": painted(box) + "v 5 5 5\nl 1 9\ncurv 0 1 1 2\n",
        "stl": files.stl(box),
        "ply": files.ply(box),
        "off": files.off((box[0], shapes.BOX_QUADS)),
        "3mf": projects.package(projects.solid(1, projects.mesh(box)), projects.item(1)),
    }
    sources = [files.save(Path(f"in/a.{kind}"), content) for kind, content in contents.items()]
    sources += [rigs.character(box).save(Path(f"in/a.{kind}"), "a.bin") for kind in ("glb", "gltf")]
    return sources + [Path(done(sources[1], f"in/a.{kind}").output) for kind in ("fbx", "blend")]


def test_a_valid_file_is_left_alone_or_copied_byte_for_byte():
    sources = valid_files()
    before = everything()
    for source in sources:
        changed = source.stat().st_mtime_ns
        assert (done(source, source).status, source.stat().st_mtime_ns) == ("valid", changed)
        assert done(source, Path("out", source.name)).dropped == []
    assert everything() == before | {"out" + name[2:]: content for name, content in before.items()}


def test_a_repaired_obj_keeps_its_comments_and_lines():
    source = files.save(Path("a.obj"), painted() + "v 5 5 5\nv 6.1 6 6\nl 1 17 18\np 18\n")
    record = done(source, source)
    lines = source.read_text().splitlines()
    points = [line for line in lines if line.startswith("v ")]
    drawn = [points[int(x) - 1] for x in next(x for x in lines if x.startswith("l ")).split()[1:]]
    assert (record.dropped, record.original, lines[0]) == ([], None, "# by hand")
    assert drawn == ["v 0.0 0.0 0.0", "v 5.0 5.0 5.0", "v 6.1 6.0 6.0"]


def test_a_loss_in_place_keeps_the_original_and_is_told_everywhere(capsys):
    text = (
        files.ply(BROKEN).replace("end_header", "element edge 1\nproperty int <a>\nend_header")
        + "7\n"
    )
    files.save(Path("a.ply.orig"), "an earlier one")
    code, (row,) = call(
        "repair", files.save(Path("a.ply"), text), "--in-place", "--html", "page.html"
    )
    line = "Dropped: element edge. The original is kept as a.ply-2.orig"
    assert (code, row["dropped"], row["original"]) == (0, ["element edge"], "a.ply-2.orig")
    assert capsys.readouterr().out.splitlines()[1] == f"  {line}"
    assert line in Path("page.html").read_text()
    assert (Path("a.ply-2.orig").read_text(), Path("a.ply.orig").read_text()) == (
        text,
        "an earlier one",
    )
    assert solid_volume("a.ply") == pytest.approx(15)


@pytest.mark.parametrize("output", ["b.obj", "out/b #1 ü.obj"])
@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Material #25", "utf-8"),
        ("a  # b", "utf-8"),
        ("Gehäuse", "cp1252"),
        ("木目", "cp932"),
        ("дуб", "cp1251"),
    ],
)
def test_materials_and_textures_are_found_whatever_they_are_called(name, encoding, output):
    files.save(
        Path(f"{name}.mtl"), f"newmtl {name}\nmap_Kd -s 1 2 1 MAPS\\{name}.png\n".encode(encoding)
    )
    picture = files.save(Path(f"maps/{name}.png"), rigs.png())
    source = files.save(
        Path("a.obj"), painted(material=name, library=f"{name}.mtl").encode(encoding)
    )
    assert done(source, output).dropped == []
    assert f"usemtl {name}\n".encode(encoding) in Path(output).read_bytes()
    (material,) = read_model(Path(output)).materials.values()
    assert material.texture.link.path.samefile(picture)


def test_zbrushs_paint_and_mask_stay():
    paint = "".join(f"80{int(60 * x):02x}0000" for x in BROKEN[0][:, 0])
    source = files.save(Path("a.obj"), files.obj(BROKEN).replace("\nf ", f"\n#MRGB {paint}\nf ", 1))
    assert done(source, "b.obj").dropped == []
    lines = [line.split() for line in Path("b.obj").read_text().splitlines()]
    rows = np.frombuffer(bytes.fromhex("".join(x[1] for x in lines if x[0] == "#MRGB")), np.uint8)
    assert rows.reshape(-1, 4).tolist() == [
        [128, 60 * float(x[1]), 0, 0] for x in lines if x[0] == "v"
    ]


def test_wildcards_are_expanded():
    for name in ("a.stl", "b.stl", "notes.txt"):
        files.save(Path(name), files.binary_stl(shapes.box()))
    assert [row["input"] for row in call("check", "*")[1]] == ["a.stl", "b.stl"]


@pytest.mark.unix
def test_wildcards_are_expanded_unless_a_file_has_that_name():
    for name in ("[1]/a.stl", "[1]/b.stl", "[1]/notes.txt", "*.stl", "c.stl"):
        files.save(Path(name), files.binary_stl(shapes.box()))
    assert [row["input"] for row in call("check", "[1]/*")[1]] == ["[1]/a.stl", "[1]/b.stl"]
    assert [row["input"] for row in call("check", "*.stl")[1]] == ["*.stl"]
    assert call("check", "*.ply")[1][0]["message"] == "No such file or directory"


@pytest.mark.parametrize("number", [errno.EPIPE, errno.EINVAL])
def test_a_closed_pipe_stops_nothing_but_a_full_disk_is_told(number):
    class Failing(io.StringIO):
        def write(self, text):
            raise OSError(self.number, os.strerror(self.number))

    stream = Failing()
    stream.number = number
    say("a line", stream)
    stream.number = errno.ENOSPC
    with pytest.raises(OSError, match="No space"):
        say("a line", stream)


@pytest.mark.parametrize(("group", "named"), [("1", ["smoothing groups"]), ("off", [])])
def test_smoothing_groups_are_kept_or_named(tmp_path, group, named):
    corners = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\n"
    source = files.save(
        tmp_path / "a.obj", f"{corners}s {group}\nf 1 2 3\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"
    )
    assert done(source, tmp_path / "b.glb").dropped == named
    assert done(source, tmp_path / "b.obj").dropped == []


def test_a_file_that_the_input_needs_is_known_by_any_of_its_names():
    """A second link stands in for a name that differs in case, which Linux takes for another file."""
    Path("skin.ply").write_text("a texture, for all that the input knows")
    Path("box.mtl").write_text("newmtl skin\nmap_Kd skin.ply\n")
    points, triangles = shapes.box()
    lines = [f"v {x} {y} {z}" for x, y, z in points] + [
        f"f {a} {b} {c}" for a, b, c in triangles[1:] + 1
    ]
    Path("box.obj").write_text("\n".join(["mtllib box.mtl", "usemtl skin", *lines, ""]))
    if not Path("SKIN.ply").exists():
        Path("SKIN.ply").hardlink_to("skin.ply")
    code, (row,) = call("repair", "box.obj", "-o", "SKIN.ply")
    assert (code != 0, "the input needs this file" in row["message"]) == (True, True)
    assert Path("SKIN.ply").read_text().startswith("a texture")
