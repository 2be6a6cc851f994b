"""Indices are 64-bit everywhere. That can fail only on Windows with numpy 1: see tests/windows/."""

import dataclasses

import narrow_integers
import numpy as np
import pytest
import shapes

from exact_repair import kernel
from exact_repair.kernel.arrays import no_indices, sum_rows

pytestmark = pytest.mark.quick_on_windows
WRAPS_FROM = 46_341  # vertices, whose square is over 2**31


@pytest.fixture(scope="module")
def ring():
    mesh = shapes.torus(320, 150)
    assert len(mesh[0]) > WRAPS_FROM
    return mesh


def test_a_large_mesh_is_cut_in_halves(ring, plain_path):
    halves = kernel.cut(*ring, (0, 0, 0), (1, 0.3, 0.2))
    assert [x.report.volume for x in halves] == pytest.approx([shapes.volume(*ring) / 2] * 2, 1e-4)


def test_a_large_mesh_loses_a_quarter_to_a_box(ring, plain_path):
    rest = kernel.boolean([ring, shapes.box((0, 0, -1), 2)], "difference")
    assert rest.report.volume == pytest.approx(0.75 * shapes.volume(*ring), 1e-4)


def test_a_large_mesh_has_its_holes_closed(ring, plain_path):
    holed = shapes.without_where(ring, lambda x, y, z: (abs(y) < 0.05) & (z > 0.29))
    result = kernel.repair(*holed)
    assert result.report.caps
    assert result.report.volume == pytest.approx(shapes.volume(*ring), 1e-5)


def test_thousands_of_crossing_parts_are_united(plain_path):
    pair = shapes.joined(shapes.box(0, 1), shapes.box((0.5, 0.25, 0.75), (1.5, 1.25, 1.75)))
    many = shapes.joined(*(shapes.moved(pair, 2 * np.array(at)) for at in np.ndindex(14, 14, 14)))
    result = kernel.repair(*many)
    assert len(result.vertices) > WRAPS_FROM
    assert result.report.volume == pytest.approx(14**3 * (2 - 0.5 * 0.75 * 0.25))


def test_all_results_have_the_same_types_on_every_platform():
    points, triangles = shapes.joined(shapes.box(0, 4), shapes.cylinder(12, 1, -1, 1))
    broken, box = (points, np.int32(triangles[1:])), shapes.box(0, 4)
    results = [
        kernel.repair(*broken, min_wall=0.1),
        kernel.repair(*broken, goal="surface"),
        kernel.repair(*broken, only=np.arange(len(broken[1])) < 6),
        kernel.repair(*box),
        kernel.boolean([broken, box], "union"),
        kernel.boolean([box, box], "difference"),
        *kernel.cut(*broken, (1, 1, 1), (0, 0, 1)),
        kernel.hollow(*box, 1),
        kernel.subdivide(*shapes.cylinder()),
        *kernel.recognize(*shapes.cylinder()),
    ]
    arrays = [getattr(x, field.name) for x in results for field in dataclasses.fields(x)]
    arrays += [*kernel.check(*broken).defects.values(), kernel.thin_walls(*box, 5)]
    kinds = {x.dtype for x in arrays if isinstance(x, np.ndarray) and x.dtype.kind in "iu"}
    assert kinds == {np.dtype(np.int64)}


@pytest.mark.parametrize("line", ["a * 3", "a << 1", "a *= 3", "a[0] * a[1]"])
@pytest.mark.parametrize("kind", [np.int32, np.int64])
def test_the_watch_notices_narrow_products_only(line, kind, monkeypatch):
    monkeypatch.setattr(narrow_integers, "FOUND", found := set())
    narrow_integers.run_watched(line, "trial", {"a": np.ones(2, kind)})
    monkeypatch.undo()
    assert found == ({"trial:1"} if kind is np.int32 else set())


def test_the_sums_of_no_rows_are_floats():
    sums = sum_rows(no_indices(), 2, np.zeros((0, 3)))
    assert (sums.dtype, sums.tolist()) == (np.float64, [[0, 0, 0]] * 2)
