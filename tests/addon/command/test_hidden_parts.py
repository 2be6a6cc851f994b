"""Hidden parts from the command."""

from pathlib import Path

import files
import pytest
import shapes
from assemblies import lid_and_base
from calls import call, mesh_in

PARTS = dict(zip(("lid", "base", "screw"), (*lid_and_base(0.01), shapes.box(0, 0.5)), strict=True))


@pytest.fixture(autouse=True)
def folder(in_an_empty_folder):
    text, start = "mtllib paints.mtl\n", 1
    for name, (points, faces) in PARTS.items():
        text += f"o {name}\nusemtl {name}\n" + "".join(f"v {x} {y} {z}\n" for x, y, z in points)
        text += "".join(f"f {a} {b} {c}\n" for a, b, c in faces + start)
        start += len(points)
    files.save(Path("case.obj"), text)
    files.save(Path("paints.mtl"), "newmtl lid\nKd 1 0 0\nd 1.000\nTr 0\n")
    files.save(Path("case.stl"), files.binary_stl(shapes.joined(*PARTS.values())))


def test_without_an_output_they_are_listed(capsys):
    code, (row,) = call("hidden-parts", "case.obj", "--gap", 0.02, "--html", "page.html")
    assert (
        capsys.readouterr().out
        == "case.obj: done: 1 of 3 parts hidden; 12 of 268 triangles saved\n  screw\n"
    )
    assert (code, row["output"], [x["hidden"] for x in row["objects"]]) == (
        0,
        None,
        [False, False, True],
    )
    assert Path("page.html").read_text().count("<img") == 1
    assert call("hidden-parts", "case.obj")[1][0]["message"] == "0 of 3 parts hidden"


@pytest.mark.parametrize(
    "source", ["case.obj", "case.stl", "case.3mf", "case.glb", "one.glb", "case.blend"]
)
@pytest.mark.parametrize("output", ["out.obj", "out.stl", "out.glb"])
def test_the_output_lacks_them(source, output):
    if not Path(source).exists():
        call("hidden-parts", "case.stl" if source == "one.glb" else "case.obj", "-o", source)
    assert call("hidden-parts", source, "--gap", 0.02, "-o", output)[0] == 0
    assert len(mesh_in(output)[1]) == 256


@pytest.mark.parametrize("line", ["d 0.4", "Tr 0.6", "map_d grille.png"])
def test_a_glass_lid_hides_nothing(line):
    files.save(Path("paints.mtl"), f"newmtl lid\nKd 1 0 0\n{line}\n")
    assert call("hidden-parts", "case.obj", "--gap", 0.02)[1][0]["message"] == "0 of 3 parts hidden"


def test_the_fast_method_takes_a_set_size(capsys):
    for size, count in ((1, 0), (2, 1)):
        _, (row,) = call(
            "hidden-parts", "case.stl", "--method", "boxes", "--gap", 0.02, "--set-size", size
        )
        assert row["message"].startswith(f"{count} of 3")
    assert call("hidden-parts", "case.stl", "--set-size", 99)[0] == 2
