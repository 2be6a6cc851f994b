"""Printable solids, thin walls, small features, bases and hollows from the command."""

import os
from pathlib import Path

import files
import numpy as np
import oracle
import pytest
import shapes
import trimesh
from calls import call, mesh_in, solid_volume

from exact_repair.kernel import DEFECT_KINDS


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


@pytest.mark.parametrize("output", ["out.3mf", "out.stl", "out.obj", "out.glb"])
def test_a_scene_becomes_one_piece_of_its_size_on_the_bed(output):
    meshes = shapes.box(0, 2), shapes.box(1, 3), shapes.box((0, -1, 0), (1, -0.3, 1))
    code, (row,) = call("printable", scene("in.glb", meshes, 5), "--size", 80, "-o", output)
    points, triangles = mesh_in(output)
    points = 1000 * points[:, [0, 2, 1]] if output == "out.glb" else points
    assert (code, oracle.faults(*mesh_in(output))) == (0, [])
    assert (np.ptp(points, axis=0), points[:, 2].min()) == (pytest.approx((60, 60, 80), 1e-4), 0)
    assert oracle.bodies_and_handles(points, triangles)[0] == row["objects"][0]["parts"] == 1
    assert row["objects"][0]["size"] == pytest.approx((60, 60, 80), 1e-4)


def test_a_batch_of_prints_keeps_each_files_size_and_names_bad_lengths(capsys):
    Path("in").mkdir()
    saved("in/set.off", shapes.joined(shapes.box(5, (25, 25, 5.2)), shapes.box(30, 40)))
    saved("in/speck.off", shapes.box(0, 0.5))
    words = "printable in -o out --format stl --min-wall 2 --no-one-piece --gap 0"
    code, (made, refused) = call(*words.split())
    assert (code, made["objects"][0]["parts"], os.listdir("out")) == (1, 2, ["set.stl"])
    assert mesh_in("out/set.stl")[0].min(axis=0).tolist() == [0, 0, 0]
    assert call("check", "out/set.stl", "--min-wall", 1.8)[0] == 0
    assert all(x in refused["message"] for x in ("2 mm", "0.5 mm long", "--size"))
    assert call("printable", "in", "-o", "out", "--min-wall", 0)[0] == 2


def test_a_closed_mesh_gets_a_plinth_only_on_request():
    ball = saved("ball.off", shapes.ball(2))
    for flags, bases in (([], 0), (["--plinth"], 1)):
        _, (row,) = call("repair", ball, "--base", 0.2, *flags, "-o", "out.stl")
        assert row["objects"][0]["bases"] == bases
    assert call("repair", ball, "--plinth", "-o", "out.stl")[0] == 2


def test_a_pocket_with_no_drain_stays_solid_on_request():
    blocks = saved("two.off", shapes.joined(shapes.box(0, 10), shapes.box(20, 30)))
    words = "--wall 2 --drain 5 5 0 --only-drained -o out.stl"
    assert call("hollow", blocks, *words.split())[1][0]["objects"][0]["undrained"] == []
    assert solid_volume("out.stl") == pytest.approx(2000 - 216 - 14, rel=0.002)


def test_a_fragile_mesh_is_valid_and_min_feature_clears_it():
    code, (row,) = call(
        "check", saved("in.off", shapes.with_speck(shapes.box())), "--html", "a.html"
    )
    assert (code, row["status"], row["objects"][0]["fragile"] > 0) == (0, "valid", True)
    assert list(row["objects"][0]["before"]) == list(DEFECT_KINDS)
    _, (row,) = call("repair", "in.off", "--min-feature", 0.01, "-o", "out.off")
    assert (row["status"], "under 0.01" in row["message"]) == ("repaired", True)
    assert call("check", "out.off")[1][0]["objects"][0]["fragile"] == 0
    code, (row,) = call("repair", "in.off", "--min-feature", 5, "-o", "never.off")
    assert (code, row["status"], Path("never.off").exists()) == (1, "failed", False)
