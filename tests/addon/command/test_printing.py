"""Thin walls, a minimum wall, bases and hollows from the command."""

from pathlib import Path

import files
import numpy as np
import oracle
import pytest
import shapes
import trimesh
from calls import call, mesh_in, solid_volume


def saved(name, mesh):
    Path(name).write_text(files.off(mesh))
    return name


def scene(name, meshes, scale):
    """A glTF, in which Y is up, whose nodes are scaled."""
    found = trimesh.Scene()
    for mesh in meshes:
        found.add_geometry(
            trimesh.Trimesh(*mesh, process=False), transform=np.diag([scale] * 3 + [1.0])
        )
    found.export(name)
    return name


def test_thin_walls_give_exit_code_1_and_are_thickened():
    plate = saved("plate.off", shapes.box(0, (10, 10, 0.4)))
    assert call("check", plate, "--min-wall", 0.3)[0] == 0
    code, (row,) = call("check", plate, "--min-wall", 1, "--overhang", 45, "--html", "page.html")
    (found,) = row["objects"]
    assert (code, row["status"], found["thin_walls"], found["overhangs"]) == (1, "thin", 4, 0)
    assert not any(found["before"].values())
    assert call("repair", plate, "--min-wall", 1, "-o", "thick.stl")[0] == 0
    assert call("check", "thick.stl", "--min-wall", 1)[0] == 0
    code, (row,) = call("repair", plate, "--min-wall", 11, "-o", "never.stl")
    assert (code, "measures only 10" in row["message"], Path("never.stl").exists()) == (
        1,
        True,
        False,
    )
    assert call("repair", plate, "--min-wall", 1, "--goal", "surface", "-o", "never.stl")[0] == 2


def test_a_base_goes_down_as_the_file_is_shown():
    call("repair", saved("land.off", shapes.grid()), "--base", 0.5, "-o", "land.stl")
    assert solid_volume("land.stl") == pytest.approx(0.5)
    call(
        "repair",
        scene("land.glb", [shapes.turned(shapes.grid(), (1, 0, 0), -np.pi / 2)], 4),
        "--base",
        0.5,
        "-o",
        "out.glb",
    )
    assert np.allclose(np.ptp(mesh_in("out.glb")[0], axis=0), (4, 0.5, 4), atol=1e-5)


def test_a_hollow_reports_what_it_saves_and_what_is_sealed():
    block = saved("block.off", shapes.box(0, 10))
    code, (row,) = call("hollow", block, "--wall", 2, "-o", "sealed.stl")
    assert (code, "has no drain" in row["message"]) == (0, True)
    assert row["objects"][0]["saved_volume"] == pytest.approx(1000 - solid_volume("sealed.stl"))
    _, (row,) = call(
        "hollow", block, "--wall", 2, "--drain", 5, 5, 0, "--drain", 5, 5, 10, "-o", "open.stl"
    )
    assert (row["objects"][0]["undrained"], oracle.bodies_and_handles(*mesh_in("open.stl"))) == (
        [],
        (1, 1),
    )
    code, (row,) = call("hollow", block, "--wall", 6, "-o", "never.stl")
    assert (code, "leaves no room" in row["message"], Path("never.stl").exists()) == (
        1,
        True,
        False,
    )


def test_in_a_scene_each_drain_goes_to_the_nearest_object_and_small_ones_stay_solid():
    meshes = shapes.box(0, 5), shapes.box((6, 0, 0), (11, 5, 5)), shapes.box(-2, -1)
    code, (row,) = call(
        "hollow", scene("three.glb", meshes, 2), "--wall", 2, "--drain", 22, -5, 5, "-o", "out.glb"
    )
    assert (code, [x["drains"] for x in row["objects"]]) == (0, [0, 1])
    assert "leaves no room" in row["message"]
    assert solid_volume("out.glb") == pytest.approx(2 * (1000 - 216) + 8 - 14, rel=0.002)


def test_a_large_guess_is_in_the_report(capsys):
    _, (row,) = call("repair", saved("leaf.off", shapes.grid()), "-o", "leaf.stl")
    assert row["objects"][0]["guesses"] == {"thickened": 1}
    assert "--treat-as solid overrules it" in capsys.readouterr().out
