"""The compiled core gives the bits that numpy does, with any number of threads."""

import os
from dataclasses import is_dataclass

import assemblies
import damage
import families
import numpy as np
import pytest
import shapes

from exact_repair import kernel
from exact_repair.kernel import _compiled, arrays
from exact_repair.kernel._meaning import operands
from exact_repair.kernel._mesh.handles import short_loops
from exact_repair.kernel._mesh.topology import Edges
from exact_repair.kernel._solid import proofs

needs_the_core = pytest.mark.skipif(
    _compiled.core is None
    and not (os.environ.get("EXACT_REPAIR_REQUIRE_CORE") and "since" not in kernel.PATH_IN_USE),
    reason=kernel.PATH_IN_USE,
)


def bits(value):
    if is_dataclass(value):
        return bits({k: v for k, v in vars(value).items() if not k.startswith("_")})
    if isinstance(value, dict):
        return {key: bits(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [bits(one) for one in value]
    return (value.dtype, value.shape, value.tobytes()) if isinstance(value, np.ndarray) else value


@pytest.fixture
def same(monkeypatch):
    """Asserts that a call gives the same, or fails alike, on 1 and 5 threads and on the plain path."""

    def outcome(call):
        try:
            return bits(call())
        except (kernel.MeshError, kernel.RepairError) as error:
            return repr(error)

    def compare(call):
        core, found = _compiled.core, []
        try:
            for threads in (1, 5):
                core.use_threads(threads)
                found.append(outcome(call))
        finally:
            core.use_threads(kernel.THREADS)
        with monkeypatch.context() as patch:
            patch.setattr(_compiled, "core", None)
            alike = found[0] == found[1] == outcome(call)
        assert alike
        return found[0]

    return compare


@needs_the_core
@pytest.mark.parametrize("family", families.FAMILIES)
def test_repairs_of_hard_closed_meshes(family, same):
    rng = np.random.default_rng(7)
    mesh = family(rng)
    broken = families.damaged(mesh, rng)
    for precision in ("float32", "float64"):
        same(lambda precision=precision: kernel.check(*broken, precision=precision).defects)
    assert same(lambda: kernel.repair(*mesh))["triangles"]


@needs_the_core
@pytest.mark.parametrize("harm", damage.KINDS)
def test_repairs_of_open_meshes(harm, same):
    mesh = harm(shapes.torus(40, 20), np.random.default_rng(3))
    assert same(lambda: kernel.repair(*mesh))["triangles"]


@needs_the_core
@pytest.mark.parametrize("seed", range(6))
def test_booleans_and_cuts(seed, same):
    rng = np.random.default_rng(seed)
    meshes = [shapes.box(-1, 1), families.tool(rng), families.tool(rng)]
    for operation in ("union", "intersection", "difference"):
        same(lambda operation=operation: kernel.boolean(meshes, operation))
    same(lambda: kernel.boolean(meshes, "union", precision="float64"))
    plane = rng.normal(size=(2, 3)) * [[0.1], [1]]
    same(lambda: kernel.cut(*meshes[1], *plane))


@needs_the_core
def test_meshes_that_are_large_enough_for_threads(same):
    rng, ring = np.random.default_rng(0), shapes.torus(180, 90)
    shaft = shapes.tumbled(shapes.cylinder(2000, 0.5, -3, 3), rng)
    rings = shapes.joined(ring, shapes.tumbled(ring, rng))
    assert same(lambda: kernel.repair(*rings))["triangles"]
    assert same(lambda: kernel.repair(*shapes.joined(shaft, shapes.box(-1, 1))))["triangles"]


@needs_the_core
def test_walls_and_hollows(same):
    ring = shapes.tumbled(shapes.torus(40, 20), np.random.default_rng(0))
    plate = shapes.box(0, (1, 1, 0.02))
    assert same(lambda: kernel.hollow(*ring, 0.12))["report"]["cavities"] == 1
    assert same(lambda: kernel.thin_walls(*plate, 0.1))[1] != (0,)
    assert same(lambda: kernel.repair(*plate, min_wall=0.1))["report"]["thickened_area"]


@needs_the_core
def test_hidden_parts(same):
    assert same(lambda: kernel.hidden_parts(assemblies.machine(60, sides=8, ajar=0.2)))


@needs_the_core
@pytest.mark.parametrize("seed", range(2))
def test_printing_and_min_feature(seed, same):
    rng = np.random.default_rng(seed)
    shell = shapes.joined(shapes.ball(2), shapes.inside_out(shapes.moved(shapes.ball(2), 0, 0.97)))
    leaky = kernel.boolean([shell, shapes.box((0, 0, 0), (0.5, 0.1, 2))], "difference")
    blade = shapes.prism([(2, 0), (4, -0.1), (4, 0.1)])
    mesh = shapes.tumbled(shapes.joined((leaky.vertices, leaky.triangles), blade), rng)
    assert same(lambda: kernel.make_printable(*mesh, 0.12))["report"]["filled_volume"] > 2
    pebble = shapes.pebble(rng, 3)
    assert same(lambda: kernel.repair(*pebble, min_feature=0.12))["report"]["cleared"]


@needs_the_core
@pytest.mark.parametrize("seed", range(40))
def test_rubbish(seed, same):
    """Any indices over a few points, at the ends of the floats' range, in any layout of memory."""
    rng = np.random.default_rng(seed)
    values = [0, -0.0, 1, -1, 2, 1e-45, 1e-38, 1e-20, 3e38, -3e38, 1 + 2.0**-23]
    points = rng.choice(values[: 5 + seed % 7], (rng.integers(1, 12), 3))
    triangles = rng.integers(-(seed == 1), len(points) + (seed == 2), (rng.integers(1, 25), 3))
    points[0, 0] = {3: np.nan, 4: np.inf}.get(seed, points[0, 0])
    mesh = np.asfortranarray(points)[:, ::-1], triangles.astype(np.int16)[::-1]
    precision = ("float32", "float64")[seed % 2]
    same(lambda: kernel.check(*mesh, precision=precision).defects)
    same(lambda: kernel.repair(*mesh, precision=precision))


@needs_the_core
@pytest.mark.parametrize("count", [0, 1, 31, 32, 33, 5000, 70_000])
def test_sorting_and_looking_up(count, same):
    rng = np.random.default_rng(count)
    columns = (
        rng.random(count) < 0.5,
        rng.choice([-np.inf, -1.5, -0.0, 0.0, 1e-320, np.inf], count),
        rng.integers(-(2**63), 2**63 - 1, 9)[rng.integers(0, 9, count)],
        rng.integers(-50, 50, count).astype(np.int8),
    )
    for first in range(4):
        same(lambda first=first: arrays.group_rows(*columns[first:]))
    keys, wanted = np.sort(rng.integers(0, 3000, count)), np.arange(-5, 3005)
    same(lambda: arrays.look_up(keys, wanted))


@needs_the_core
def test_arithmetic_on_rows_in_any_layout(same):
    table = np.random.default_rng(0).normal(size=(4, 5, 3, 3))
    table[0, 0] = 0
    rows = table[:, 0, 0]
    pairs = [
        (table, table[::-1]),
        (table[:, :, 0], rows[:, None]),
        (table[0, 0].T, rows[0]),
        (rows[:0], rows[:1]),
        (rows.astype(np.float32), rows),
    ]
    for a, b in pairs:
        same(lambda a=a, b=b: [arrays.dot(a, b), arrays.cross_rows(a, b)])
        same(lambda a=a: [arrays.lengths(a), arrays.unit(a)])
        assert np.array_equal(arrays.cross_rows(a, b), np.cross(a, b))
        assert np.allclose(arrays.dot(a, b), (a * b).sum(axis=-1))


@needs_the_core
def test_short_loops_around_handles(same):
    points, triangles = shapes.tumbled(shapes.torus(30, 9, 1, 0.1), np.random.default_rng(0))
    edges, anywhere = Edges.of_triangles(triangles), np.ones(len(points), bool)
    assert same(lambda: short_loops(points, edges, 0.8, anywhere))
    assert not same(lambda: short_loops(points, edges, 0.5, anywhere))


def test_a_result_is_not_proved_again_unless_it_was_changed(monkeypatch):
    surveyed, survey = [], operands.survey
    monkeypatch.setattr(operands, "survey", lambda *x: surveyed.append(len(x[1])) or survey(*x))
    monkeypatch.setattr(proofs, "_LATEST", type(proofs._LATEST)())
    touching = kernel.repair(*shapes.joined(shapes.box(0, 1), shapes.box((1, 1, 0), (2, 2, 1))))
    mesh, tool = (touching.vertices, touching.triangles), shapes.box(0.5, 1.5)
    trusting = kernel.boolean([mesh, tool], "difference")
    assert surveyed == [12]
    assert bits(kernel.boolean([mesh, tool], "difference")) == bits(trusting)
    checked = shapes.box(0.25, 3)
    assert kernel.check(*checked).valid
    kernel.boolean([mesh, checked], "union")
    assert surveyed == [12]
    proofs._LATEST.clear()
    assert bits(kernel.boolean([mesh, tool], "difference")) == bits(trusting)

    assert kernel.check(*mesh).valid
    touching.triangles[0] = touching.triangles[0, ::-1]
    assert not kernel.check(*mesh).valid
    assert kernel.boolean([mesh, tool], "difference").report.repaired == (0,)


def test_a_surface_is_not_taken_for_a_solid():
    open_box = kernel.repair(*shapes.without(shapes.box(), [0]), goal="surface")
    both = [(open_box.vertices, open_box.triangles), shapes.box(2, 3)]
    assert kernel.boolean(both, "union").report.repaired == (0,)
