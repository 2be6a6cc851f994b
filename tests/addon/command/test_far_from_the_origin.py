"""Survey coordinates keep their precision, or the file is refused."""

from pathlib import Path

import bpy
import files
import numpy as np
import oracle
import projects
import pytest
import rigs
import shapes
import trimesh
from calls import done, work

UTM = np.array([500000.123, 5000000.1, 100.7])
BRICK = shapes.moved(shapes.box(0, (0.3, 0.1, 0.2)), UTM)
HOLED = shapes.without(BRICK, [0])
WRITERS = {
    "obj": files.obj,
    "off": files.off,
    "stl": files.stl,
    "ply": lambda mesh: files.ply(mesh).replace("float", "double"),
    "3mf": lambda mesh: projects.package(projects.solid(1, projects.mesh(mesh)), projects.item(1)),
}


def survey(folder, kind, mesh=HOLED):
    return files.save(folder / f"in.{kind}", WRITERS[kind](mesh))


def local(path):
    """About UTM, with all transforms applied in doubles."""
    if Path(path).suffix == ".blend":
        bpy.ops.wm.open_mainfile(filepath=str(path))
        (obj,) = bpy.data.objects
        return np.array([x.co[:] for x in obj.data.vertices]) + (np.array(obj.location) - UTM), None
    found = trimesh.load(path, force="mesh", process=False)
    points = (
        found.vertices[:, [0, 2, 1]] * (1, -1, 1) if Path(path).suffix == ".glb" else found.vertices
    )
    return shapes.welded((np.array(points) - UTM, np.array(found.faces)))


@pytest.mark.parametrize("kind", WRITERS)
def test_a_brick_comes_back_in_its_own_format(tmp_path, kind):
    record = done(survey(tmp_path, kind), tmp_path / f"out.{kind}")
    assert (record.message, record.dropped) == ("Capped 1 hole; Nothing was moved", [])
    assert np.array_equal(
        np.unique(local(record.output)[0], axis=0), np.unique(BRICK[0] - UTM, axis=0)
    )
    assert done(survey(tmp_path, kind, BRICK), tmp_path / f"same.{kind}").status == "valid"


@pytest.mark.parametrize("kind", ["obj", "off", "3mf", "glb", "blend"])
def test_other_formats_get_doubles_or_a_nearer_origin(tmp_path, kind):
    points = local(done(survey(tmp_path, "ply"), tmp_path / f"out.{kind}").output)[0]
    assert np.allclose(
        [points.min(axis=0), points.max(axis=0)], [(0, 0, 0), (0.3, 0.1, 0.2)], atol=1e-6
    )


@pytest.mark.parametrize("kind", ["stl", "fbx"])
def test_a_format_that_cannot_hold_it_is_refused(tmp_path, kind):
    record = work(survey(tmp_path, "obj"), tmp_path / f"out.{kind}")
    assert (record.status, [x.name for x in tmp_path.iterdir()]) == ("unwritable", ["in.obj"])
    assert "float32 precision" in record.message


def test_a_glb_that_its_node_takes_far_away_stays_whole(tmp_path):
    file = rigs.Gltf()
    file.show(file.primitive(shapes.box(0, 0.1)), translation=[UTM[0], UTM[2], -UTM[1]])
    record = done(file.save(tmp_path / "in.glb"), tmp_path / "out.off")
    assert shapes.volume(*local(record.output)) == pytest.approx(1e-3, rel=1e-5)


def test_the_other_commands_work_there_too(tmp_path):
    source, output = survey(tmp_path, "obj", BRICK), tmp_path / "out.obj"
    done(source, output, "cut", point=(UTM + 0.05).tolist(), normal=[1, 0, 0], keep="back")
    assert shapes.volume(*local(output)) == pytest.approx(0.001, rel=1e-6)
    tool = survey(tmp_path, "ply", shapes.moved(shapes.box(0.05, 1), UTM))
    done(source, output, "boolean", [tool], operation="intersection", pictures=True)
    assert shapes.volume(*local(output)) == pytest.approx(0.25 * 0.05 * 0.15, rel=1e-6)
    drum = survey(tmp_path, "off", shapes.moved(shapes.cylinder(16, 0.1, -0.1, 0.1), UTM))
    done(drum, output, "subdivide", levels=1)
    assert np.hypot(*local(output)[0].T[:2]).max() == pytest.approx(0.1, abs=1e-6)
    wall = [
        x for x in work(drum, output, "recognize").objects[0]["regions"] if x["kind"] == "cylinder"
    ]
    assert wall[0]["centre"] == pytest.approx(UTM, abs=1e-6)
    nested = survey(
        tmp_path, "off", shapes.joined(BRICK, shapes.moved(shapes.box(0.02, 0.04), UTM))
    )
    assert done(nested, output, "hidden-parts").message.startswith("1 of 2")


@pytest.mark.parametrize("seed", range(4))
def test_crossings_are_valid_as_they_are_written(tmp_path, seed):
    rng = np.random.default_rng(seed)
    bars = shapes.joined(
        *(shapes.tumbled(shapes.box((-1, -0.1, -0.1), (1, 0.1, 0.1)), rng) for _ in range(5))
    )
    output = tmp_path / "out.ply"
    done(survey(tmp_path, "ply", shapes.moved(bars, UTM)), output)
    found = trimesh.load(output, process=False)
    assert oracle.faults(np.array(found.vertices) - UTM.round(), np.array(found.faces)) == [
        "not float32"
    ]


def test_a_terrain_on_whole_metres_gets_the_thickness_that_was_asked_for(tmp_path):
    points, triangles = shapes.grid(4, 4, lambda x, y: x / 2)
    source = survey(tmp_path, "obj", (8 * points + UTM.round(), triangles))
    record = done(source, tmp_path / "out.obj", thickness=0.01)
    assert shapes.volume(*local(record.output)) == pytest.approx(0.64 * 1.25**0.5, rel=1e-3)


def test_doubles_that_a_format_rounds_are_named(tmp_path):
    source = survey(tmp_path, "ply", shapes.without(shapes.box(0, 0.3), [0]))
    assert trimesh.load(done(source, tmp_path / "out.ply").output).vertices.max() == 0.3
    assert "double precision" in done(source, tmp_path / "out.stl").dropped
