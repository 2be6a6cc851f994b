import numpy as np
import pytest
from shapes import (
    box,
    flipped,
    inside_out,
    joined,
    moved,
    ridge,
    sphere,
    tetrahedron,
    torus,
    tumbled,
    welded,
    without,
)

from exact_repair.kernel import DEFECT_KINDS, MeshError, check, repair


def found(mesh):
    return {kind: rows.tolist() for kind, rows in check(*mesh).defects.items() if len(rows)}


@pytest.mark.parametrize(
    "mesh",
    [
        box(),
        sphere(),
        tumbled(torus(), np.random.default_rng(0)),
        moved(box(), scale=1e-40),
        moved(box(), scale=1e38),
        joined(box(0, 3), inside_out(box(1, 2))),
        joined(box(0, 5), inside_out(box(1, 4)), box(2, 3)),
        joined(box(), box((1, 1, 0), (2, 2, 1))),
        joined(box(), box(1, 2)),
        joined(box(), box((1 + 2**-23, 0, 0), (2, 1, 1))),
    ],
    ids="box sphere torus tiny huge cavity island on_edge at_corner one_step_apart".split(),  # noqa: SIM905
)
def test_no_false_alarm(mesh):
    report = check(*mesh)
    assert report.valid
    assert report.counts == dict.fromkeys(DEFECT_KINDS, 0)


def test_collinear_and_repeated_corners_are_degenerate():
    points = [[0, 0, 0], [1, 1, 1], [3, 3, 3], [0, 1, 0], [0, 1, 0]]
    assert found((points, [[0, 1, 2], [0, 0, 3], [0, 3, 4]]))["degenerate"] == [0, 1, 2]


BASE = [[0, 0, 0], [4, 0, 0], [0, 4, 0]]


@pytest.mark.parametrize(
    ("other", "kind"),
    [
        ([[9, 9, 1], [9, 9, -1], [9, 8, 0]], None),
        ([[1, 1, 1], [1, 1, -1], [5, 5, 0]], "intersection"),
        ([[1, 1, 0], [2, 1, 0], [1, 1, 3]], "intersection"),
        ([[1, 1, 0], [2, 1, 3], [1, 1, 3]], "intersection"),
        ([[1, 1, 0], [2, 1, 0], [1, 2, 0]], "overlap"),
        ([[1, 1, 0], [1, 9, 0], [9, 1, 0]], "overlap"),
        ([[0, 4, 0], [4, 0, 0], [0, 0, 0]], "overlap"),
        ([[0, 0, 0], [1, 1, 1], [1, 1, -1]], "intersection"),
        ([[0, 0, 0], [-1, 1, 1], [-1, 1, -1]], None),
        ([[0, 0, 0], [4, 0, 0], [1, 1, 0]], "overlap"),
        ([[0, 0, 0], [4, 0, 0], [1, 1, 1e-30]], None),
        ([[0, 0, 0], [4, 0, 0], [1, -1, 0]], None),
        ([[0, 0, 0], [2, 0, 0], [1, -1, 0]], "intersection"),
    ],
    ids=[
        "apart",
        "crossing",
        "edge on face",
        "corner on face",
        "inside",
        "partly over, reversed",
        "twin",
        "crossing from a shared corner",
        "only a shared corner",
        "folded flat on a shared edge",
        "folded almost flat",
        "flat neighbours",
        "T-junction",
    ],
)
def test_how_two_triangles_can_lie(other, kind):
    """Figure 3 of the paper, and the same with corners in common."""
    defects = found((BASE + other, [[0, 1, 2], [3, 4, 5]]))
    assert {k: defects[k] for k in ("overlap", "intersection") if k in defects} == (
        {kind: [0, 1]} if kind else {}
    )


def test_only_the_crossing_pair_is_marked():
    report = check(*joined(box(0, 2), box(1, 3), box(5, 6)))
    assert [kind for kind, count in report.counts.items() if count] == ["intersection"]
    assert set(report.defects["intersection"] // 12) == {0, 1}
    lines = np.unique(np.sort(report.intersection_lines, axis=1), axis=0)
    assert np.linalg.norm(lines[:, 0] - lines[:, 1], axis=1).sum() == 6


@pytest.mark.parametrize(
    ("mesh", "wrong"),
    [
        (inside_out(box()), range(12)),
        (joined(box(0, 3), box(1, 2)), range(12, 24)),
        (joined(box(), inside_out(box(2, 3))), range(12, 24)),
        (joined(box(0, 5), inside_out(box(1, 4)), inside_out(box(2, 3))), range(24, 36)),
        (joined(box(), inside_out(box((1, 1, 0), (2, 2, 1)))), range(12, 24)),
        (joined(box(0, 4), box(3, 7), box(1, 2)), range(24, 36)),
        (joined(box(0, 4), inside_out(box(3, 7))), range(12, 24)),
    ],
)
def test_buried_and_inside_out_shells(mesh, wrong):
    assert found(mesh)["shell"] == list(wrong)


def test_a_cavity_is_not_blamed_for_a_hole_in_the_wall():
    assert set(found(joined(without(box(0, 3), range(6)), inside_out(box(1, 2))))) == {"open"}


def test_a_hole_marks_its_three_neighbours():
    assert found(without(tetrahedron(), 0)) == {"open": [0, 1, 2]}


def test_only_the_flipped_face_is_marked():
    assert found(flipped(box(), [5])) == {"flipped": [5]}


def test_shared_edges_and_vertices_are_non_manifold():
    assert set(found(welded(joined(box(), box((1, 1, 0), (2, 2, 1)))))) == {"non_manifold"}
    mesh = welded(joined(box(), box(1, 2)))
    at_pinch = np.flatnonzero((mesh[0][mesh[1]] == 1).all(axis=2).any(axis=1))
    assert found(mesh) == {"non_manifold": at_pinch.tolist()}


def test_a_ridge_that_rests_on_a_face_is_an_intersection():
    assert set(found(joined(box(0, 4), ridge([(2, 4), (3, 5), (1, 5)], 1, 3)))) == {"intersection"}


def test_validity_is_that_of_float32():
    assert "overlap" in found(joined(box(), box((1 + 1e-12, 0, 0), (2, 1, 1))))


@pytest.mark.parametrize("operation", [check, repair])
@pytest.mark.parametrize(
    ("vertices", "triangles", "cause"),
    [
        ([[0, 0, 0], [1, np.nan, 0], [0, 1, 0]], [[0, 1, 2]], "Vertex 1 .* NaN"),
        ([[0, 0, 0], [1, 0, 0], [0, -np.inf, 0]], [[0, 1, 2]], "Vertex 2 .* infinite"),
        ([[1e39, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]], "too large for float32"),
        (BASE, [[0, 1, 2], [0, 1, 3]], "Triangle 1 .* index 3.* out of range"),
        (BASE, [[0, 1, -1]], "out of range"),
        (BASE, [[0, 1, 1.5]], "not an integer"),
        (BASE, [[0, 1, 2, 0]], r"triangles .* shape \(n, 3\), not \(1, 4\)"),
        ([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]], "vertices .* shape"),
        ([[0, 0, 0], [1, 0]], [[0, 1, 2]], "vertices .* shape"),
        ([["a", "b", "c"]], [[0, 0, 0]], "real numbers"),
        (None, [[0, 1, 2]], "vertices .* shape"),
        (BASE, [], "empty"),
        ([], [[0, 1, 2]], "empty"),
    ],
)
def test_bad_arrays_are_named(operation, vertices, triangles, cause):
    with pytest.raises(MeshError, match=cause):
        operation(vertices, triangles)
