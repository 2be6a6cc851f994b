"""A slicer's project keeps its volumes, settings and paint; other formats get what it would print."""

from xml.etree import ElementTree

import files
import numpy as np
import oracle
import projects
import pytest
import shapes
from calls import done, solid_volume
from projects import BADGE, PRINTED, item, mesh, package, solid

SLICERS = [projects.prusa, projects.bambu]


def summary(path):
    found = projects.volumes(path)
    assert all(oracle.faults(*shape) == [] for own in found for _, _, shape in own)
    return [
        [(extruder, round(shapes.volume(*shape))) for _, extruder, shape in own] for own in found
    ]


def roles(path):
    return [[kind for kind, _, _ in own] for own in projects.volumes(path)]


@pytest.mark.parametrize("make", SLICERS)
def test_each_volume_keeps_its_role_and_extruder(tmp_path, make):
    source, output = files.save(tmp_path / "a.3mf", make()), tmp_path / "b.3mf"
    assert done(source, output).dropped == []
    assert roles(output) == roles(source)
    assert summary(output) == [[(1, 4000), (2, 12), (3, 320), (4, 1000)]]


@pytest.mark.parametrize("kind", ["stl", "ply", "glb"])
@pytest.mark.parametrize("make", SLICERS)
def test_other_formats_get_what_would_be_printed(tmp_path, make, kind):
    record = done(files.save(tmp_path / "a.3mf", make()), tmp_path / f"b.{kind}", join=True)
    assert solid_volume(record.output) == pytest.approx(
        PRINTED * (1e-9 if kind == "glb" else 1), rel=1e-4
    )
    assert "Subtracted 1 negative part" in record.message
    assert {"negative parts", "modifiers and support volumes", "print settings"} <= set(
        record.dropped
    )


def test_curas_support_blocker_and_an_object_that_is_switched_off_are_no_plastic(tmp_path):
    record = done(files.save(tmp_path / "a.3mf", projects.cura()), tmp_path / "a.stl")
    assert solid_volume(record.output) == pytest.approx(4000)
    off = projects.prusa(item(1) + item(1, (50, 0, 0), 'printable="0"'))
    record = done(files.save(tmp_path / "b.3mf", off), tmp_path / "b.stl")
    assert solid_volume(record.output) == pytest.approx(PRINTED)


def test_a_negative_part_cuts_only_its_own_object(tmp_path):
    source = files.save(tmp_path / "a.3mf", projects.bambu(item(5) + item(2, (8, 8, -8))))
    assert solid_volume(done(source, tmp_path / "b.stl").output) == pytest.approx(PRINTED + 12)


@pytest.mark.parametrize("make", SLICERS)
def test_joining_in_place_keeps_the_project_and_the_original(tmp_path, make):
    source = files.save(tmp_path / "a.3mf", make())
    record = done(source, source, join=True)
    assert summary(source) == [[(1, PRINTED), (4, 1000)]]
    assert "negative parts" in record.dropped
    assert (tmp_path / record.original).read_bytes() == make()


@pytest.mark.parametrize("make", SLICERS)
def test_a_cut_leaves_a_project(tmp_path, make):
    source, output = files.save(tmp_path / "a.3mf", make()), tmp_path / "b.3mf"
    record = done(source, output, "cut", point=[60, 0, 0], normal=[1, 0, 0], keep="front")
    assert summary(output) == [[(1, 2000), (3, 320), (4, 1000)]]
    assert (record.message.endswith("Section area 200"), record.dropped) == (True, [])


@pytest.mark.parametrize(("make", "key"), [(projects.prusa, 1), (projects.bambu, 5)])
def test_copies_that_a_cut_meets_differently_each_get_the_settings(tmp_path, make, key):
    build = item(key) + item(key, (5, 50, 0)) + item(key, (50, 0, 0))
    source, output = files.save(tmp_path / "a.3mf", make(build)), tmp_path / "b.3mf"
    done(source, output, "cut", point=[10, 0, 0], normal=[1, 0, 0], keep="back")
    rest = [(2, 12), (3, 320), (4, 1000)]
    assert summary(output) == [[(1, 2000), *rest], [(1, 1000), *rest]]
    if make is projects.bambu:
        config = ElementTree.fromstring(projects.entry(output, projects.BAMBU))
        listed = [[x.get("value") for x in one] for one in config.iter("model_instance")]
        assert listed == [[one.get("id"), "0"] for one in config.iterfind("object")]


def test_layer_heights_follow_their_objects(tmp_path):
    name, two = (
        "Metadata/Slic3r_PE_layer_heights_profile.txt",
        solid(1, mesh(BADGE)) + solid(2, mesh(BADGE)),
    )
    source = package(
        two, item(1) + item(2, (20, 0, 0)), **{name: "object_id=1|0;0.1\nobject_id=2|0;0.3\n"}
    )
    output = tmp_path / "b.3mf"
    done(
        files.save(tmp_path / "a.3mf", source),
        output,
        "cut",
        point=[10, 0, 0],
        normal=[1, 0, 0],
        keep="front",
    )
    assert projects.entry(output, name) == b"object_id=1|0;0.3\n"


@pytest.mark.parametrize("make", SLICERS)
def test_a_boolean_works_on_each_solid_of_a_project(tmp_path, make):
    tool = files.save(
        tmp_path / "tool.stl", files.binary_stl(shapes.box((49, 49, -1), (52, 71, 13)))
    )
    source, output = files.save(tmp_path / "a.3mf", make()), tmp_path / "b.3mf"
    done(source, output, "boolean", [tool], operation="difference")
    assert summary(output) == [[(1, 3600), (2, 6), (3, 320), (4, 1000)]]


@pytest.mark.parametrize(("kind", "scale"), [("3mf", 1 / 25.4), ("stl", 1), ("glb", 1e-3)])
@pytest.mark.parametrize("tool", ["tool.3mf", "tool.stl"])
def test_a_boolean_minds_each_files_unit(tmp_path, tool, kind, scale):
    source = files.save(tmp_path / "a.3mf", package(solid(1, mesh(shapes.box())), item(1), "inch"))
    drill = shapes.box((5, 5, -5), (15, 15, 35))
    content = package(solid(1, mesh(drill)), item(1)) if "3mf" in tool else files.binary_stl(drill)
    output = tmp_path / f"b.{kind}"
    done(source, output, "boolean", [files.save(tmp_path / tool, content)], operation="difference")
    assert solid_volume(output) == pytest.approx((25.4**3 - 2540) * scale**3, rel=1e-5)


def test_hidden_parts_leaves_a_project_and_knows_its_holes(tmp_path):
    build = item(5) + item(2, (12, 12, -5)) + item(2, (8, 8, -5))  # in the plate, and in its hole
    source, output = files.save(tmp_path / "a.3mf", projects.bambu(build)), tmp_path / "b.3mf"
    record = done(source, output, "hidden-parts")
    assert not record.objects[-1]["hidden"]
    whole = solid(1, mesh(shapes.box(0, 20))) + solid(2, mesh(BADGE))
    files.save(source, package(whole, item(1) + item(2) + item(2, (30, 0, 0)), thumbnail="picture"))
    assert done(source, output, "hidden-parts").dropped == []
    assert projects.entry(output).count(b"<item") == 2
    assert projects.entry(output, "thumbnail") == b"picture"


def random_paint(rng, depth):
    """In the order in which it is read."""
    if not depth:
        return rng.choice(["0", "4", "8", "C2"])
    splits = rng.integers(1, 4)
    corner = rng.integers(3) * (splits < 3)
    return f"{corner << 2 | splits:X}" + "".join(
        random_paint(rng, depth - 1) for _ in range(splits + 1)
    )


@pytest.mark.parametrize("key", ["paint_color", "slic3rpe:custom_supports"])
@pytest.mark.parametrize("what", ["post", "flip", "cut"])
@pytest.mark.parametrize("seed", range(2))
def test_paint_stays_where_it_is(tmp_path, seed, what, key):
    rng = np.random.default_rng(seed)
    shape = shapes.box(0, 10)
    top = (shape[0][shape[1]][..., 2] == 10).all(axis=1)
    if what == "post":
        shape = shapes.joined(shape, shapes.box((6, 1, 5), (7, 2, 15)))
    elif what == "flip":
        shape = shapes.flipped(shape, top)
    marks = [f'{key}="{random_paint(rng, 3)[::-1]}"' * bool(x) for x in top] + [""] * 12
    source = files.save(
        tmp_path / "a.3mf", package(solid(1, mesh(shape, marks.__getitem__)), item(1))
    )
    how = {"command": "cut", "point": [7, 5, 0], "normal": [2, 1, 0], "keep": "back"}
    assert done(source, tmp_path / "b.3mf", **how if what == "cut" else {}).dropped == []
    points = rng.random((3000, 2)) * 10
    before, after = (
        projects.paint_at(tmp_path / f"{x}.3mf", key.split(":")[-1], 10, points) for x in "ab"
    )
    assert len(set(before)) > 2
    assert (after == before)[after >= 0].mean() > 0.98
