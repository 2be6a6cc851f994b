"""Subdivision and recognition from the command."""

from pathlib import Path

import files
import numpy as np
import parts
import pytest
import shapes
from calls import call, mesh_in, solid_volume
from surfaces import radius


@pytest.fixture(autouse=True)
def folder(in_an_empty_folder):
    files.save(Path("drum.stl"), files.binary_stl(shapes.cylinder(16, 2.5)))


def drum_volume(sides):
    return 2.5**2 * sides / 2 * np.sin(2 * np.pi / sides)


@pytest.mark.parametrize("output", ["out.stl", "out.obj", "out.ply", "out.3mf", "out.glb"])
def test_an_stl_becomes_round(output):
    code, (row,) = call("subdivide", "drum.stl", "--levels", 2, "-o", output)
    assert (code, row["message"]) == (0, "960 triangles after 2 levels, by estimated normals")
    assert call("repair", output, "-o", "plain.stl")[1][0]["status"] == "valid"
    assert solid_volume("plain.stl") == pytest.approx(drum_volume(64), rel=1e-5)


@pytest.mark.parametrize("middle", ["fine.obj", "fine.glb"])
def test_normals_go_in_and_out(middle):
    sample = parts.frustum(sides=4)  # without its normals, a box
    text = "".join(f"v {x} {y} {z}\n" for x, y, z in sample.points)
    text += "".join(f"vn {x} {y} {z}\n" for x, y, z in sample.normals.reshape(-1, 3))
    for index, corners in enumerate(sample.triangles + 1):
        text += "f " + " ".join(f"{v}//{3 * index + k + 1}" for k, v in enumerate(corners)) + "\n"
    files.save(Path("coarse.obj"), text)
    call("subdivide", "coarse.obj", "-o", middle)
    _, (row,) = call("subdivide", middle, "-o", "finer.obj")
    assert row["message"].endswith("by its own normals")
    assert solid_volume("finer.obj") == pytest.approx(16 * np.sin(np.pi / 8), rel=1e-3)


def test_a_scene_stays_a_scene():
    call("repair", "drum.stl", "-o", "drum.blend")
    assert call("subdivide", "drum.blend", "--tolerance", 0.02, "--in-place")[0] == 0
    call("repair", "drum.blend", "-o", "plain.stl")
    assert solid_volume("plain.stl") == pytest.approx(drum_volume(32), rel=1e-5)


def test_an_open_surface_stays_open_and_that_is_said():
    files.save(Path("tube.off"), files.off(shapes.lathe([(1, 0), (1, 1)], closed=False)))
    code, (row,) = call("subdivide", "tube.off", "-o", "out.off")
    assert (code, "not a valid solid" in row["message"]) == (0, True)
    assert np.allclose(radius(mesh_in("out.off")[0]), 1, atol=1e-6)


def test_surfaces_are_printed_and_reported(capsys):
    code, (row,) = call("recognize", "drum.stl", "--html", "page.html")
    assert capsys.readouterr().out.splitlines() == [
        "drum.stl: done: 2 plane, 1 cylinder",
        "  Plane (2 times)",
        "  Cylinder, diameter 5.00",
    ]
    wall = row["objects"][0]["regions"][2]
    assert (code, wall["kind"], wall["triangles"], wall["concave"]) == (0, "cylinder", 32, False)
    assert [wall["radius"], *wall["axis"], *wall["centre"]] == pytest.approx(
        [2.5, 0, 0, 1, 0, 0, 0.5], abs=1e-5
    )
    assert Path("page.html").read_text().count("<img") == 1
    assert call("recognize", "drum.stl", "--crease-angle", 10)[1][0]["message"] == "18 plane"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--levels 2 --tolerance 1", "not both"),
        ("--levels 0", "not a whole number above 0"),
        ("--levels 40", "more than 20,000,000 triangles"),
        ("--crease-angle 120", "from 0 to 90 degrees"),
    ],
)
def test_bad_calls_write_nothing(words, cause, capsys):
    assert call("subdivide", "drum.stl", *words.split(), "-o", "out.stl")[0] == 2
    assert cause in capsys.readouterr().err
    assert not list(Path().glob("out*"))
