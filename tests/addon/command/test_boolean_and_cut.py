"""Booleans, cuts and grids from the command."""

from pathlib import Path

import files
import pytest
import shapes
from calls import call, mesh_in, solid_volume


@pytest.fixture(autouse=True)
def folder(in_an_empty_folder):
    files.save(Path("a.stl"), files.binary_stl(shapes.box(0, 2)))
    files.save(Path("b.obj"), files.obj(shapes.without(shapes.box(1, 3), [0])))
    files.save(Path("far.off"), files.off(shapes.box((2, 2, 0), (3, 3, 2))))


@pytest.mark.parametrize(
    ("operation", "volume"), [("union", 15), ("difference", 7), ("intersection", 1)]
)
@pytest.mark.parametrize("output", ["out.stl", "out.obj", "out.ply"])
def test_files_of_any_format_are_combined(operation, volume, output):
    code, (row,) = call("boolean", operation, "a.stl", "b.obj", "-o", output)
    assert (code, row["status"], row["message"]) == (0, "done", "Repaired b.obj first")
    assert solid_volume(row["output"]) == pytest.approx(volume)


def test_the_objects_of_one_file_are_operands():
    text = (
        files.obj(shapes.box(0, 2))
        + "o tool\n"
        + "".join(f"v {x} {y} {z}\n" for x, y, z in shapes.box(1, 3)[0])
    )
    files.save(
        Path("two.obj"), text + "".join(f"f {a} {b} {c}\n" for a, b, c in shapes.box()[1] + 9)
    )
    assert (
        call("boolean", "difference", "two.obj", "-o", "out.obj", "--cap-material", "inside")[0]
        == 0
    )
    assert solid_volume("out.obj") == pytest.approx(7)
    assert Path("out.obj").read_text().split("usemtl inside\n")[1].count("f ") >= 6


def test_parts_that_touch_along_an_edge_are_parted_for_stl():
    assert call("boolean", "union", "a.stl", "far.off", "-o", "out.stl")[0] == 0
    assert solid_volume("out.stl") == pytest.approx(10, rel=1e-5)


def test_an_empty_result_writes_no_file():
    code, (row,) = call("boolean", "difference", "a.stl", "a.stl", "-o", "out.stl")
    assert (code, row["status"], row["output"], Path("out.stl").exists()) == (
        0,
        "empty",
        None,
        False,
    )


def test_a_cut_writes_both_sides():
    code, rows = call(
        "cut",
        "a.stl",
        "--point",
        0,
        0,
        0.5,
        "--normal",
        0,
        0,
        -1,
        "-o",
        "out.stl",
        "--html",
        "page.html",
    )
    assert (code, [row["output"] for row in rows]) == (0, ["out.front.stl", "out.back.stl"])
    assert [solid_volume(row["output"]) for row in rows] == pytest.approx([2, 6])
    assert rows[0]["objects"][0]["section_area"] == 4
    assert Path("page.html").read_text().count("<img") == 4


def test_the_plane_is_in_the_inputs_axes_though_the_output_has_others():
    assert (
        call(
            "cut",
            "b.obj",
            "--point",
            0,
            1.5,
            0,
            "--normal",
            0,
            1,
            0,
            "--keep",
            "back",
            "-o",
            "out.glb",
        )[0]
        == 0
    )
    assert solid_volume("out.glb") == pytest.approx(2)


def test_a_grid_is_kept_and_its_counts_are_told():
    files.save(Path("ring.off"), files.off(shapes.torus(40, 20, 4, 2)))
    code, (row,) = call("repair", "ring.off", "--grid", 0.5, "-o", "out.off")
    assert (code, (mesh_in("out.off")[0] % 0.5).any()) == (0, False)
    assert (
        f"The grid made {row['objects'][0]['degenerate_faces']} degenerate faces" in row["message"]
    )


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("boolean union a.stl b.obj -o a.stl", "is an input"),
        ("boolean union a.stl b.obj -o out/", "must be a file"),
        ("boolean union a.stl gone.obj -o out.stl", "gone.obj: "),
        ("boolean difference a.stl -o out.stl", "needs a second file or object"),
        ("cut a.stl --point 0 0 0 --normal 0 0 0 -o out.stl", "must not be zero"),
        ("cut a.stl --point 0 nan 0 --normal 0 0 1 -o out.stl", "not a finite number"),
    ],
)
def test_bad_calls_write_nothing(words, cause, capsys):
    assert call(*words.split())[0] == 2
    assert cause in capsys.readouterr().err
    assert not list(Path().glob("out*"))
