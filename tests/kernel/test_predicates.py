"""Each filtered predicate against plain rational arithmetic, on input that is nearly degenerate."""

from fractions import Fraction

import numpy as np
import pytest

from exact_repair.kernel._exact.integers import order_by_angle, rank_ratios, ratios
from exact_repair.kernel._exact.points import Points
from exact_repair.kernel._exact.predicates import side, turn, views

COUNT = 600


def exact(values):
    return np.vectorize(Fraction, otypes=[object])(np.asarray(values, float))


def sign(value):
    return (value > 0) - (value < 0)


def nearly_dependent(seed, corners):
    """Rows whose last point is in the span of the others, exactly or up to a few roundings."""
    rng = np.random.default_rng(seed)
    shape = (corners - 1, COUNT, 3)
    points = [
        rng.integers(-(2**20), 2**20, shape) * 4.0,
        rng.normal(size=shape),
        rng.normal(size=shape) * 10.0 ** rng.integers(-30, 30, shape),
        rng.normal(size=shape) + 1e5,
        rng.integers(-2, 3, shape) * 2.0 ** rng.integers(-140, 120),
        rng.integers(-(2**40), 2**40, shape) * 4.0,
    ][seed % 6]
    kind = np.float64 if seed % 6 == 5 or seed % 12 == 1 else np.float32
    points = points.astype(kind).astype(float)
    last = points[0] + (
        rng.integers(-4, 5, (corners - 2, COUNT, 1)) / 4 * (points[1:] - points[0])
    ).sum(0)
    last = last.astype(kind)
    last += (
        np.spacing(last)
        * rng.integers(-1, 2, last.shape)
        * (rng.random((COUNT, 1)) < 0.4)
        * (last != 0)
    )
    return np.concatenate([points, last[None]]).reshape(-1, 3), np.arange(
        corners * COUNT, dtype=np.int64
    ).reshape(corners, -1)


@pytest.mark.parametrize("seed", range(12))
def test_side_is_exact(seed):
    vertices, ids = nearly_dependent(seed, 4)
    a, b, c, d = exact(vertices)[ids]
    u, v, w = b - a, c - a, d - a
    volume = sum(
        w[:, k] * (u[:, k - 2] * v[:, k - 1] - u[:, k - 1] * v[:, k - 2]) for k in range(3)
    )
    assert side(vertices, *ids).tolist() == [sign(x) for x in volume]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("axis", range(3))
def test_turn_is_exact(seed, axis):
    vertices, ids = nearly_dependent(seed, 3)
    a, b, c = exact(vertices)[ids]
    u, v = b - a, c - a
    expected = [sign(x) for x in u[:, axis - 2] * v[:, axis - 1] - u[:, axis - 1] * v[:, axis - 2]]
    assert turn(vertices, np.full(COUNT, axis), *ids).tolist() == expected
    assert Points(vertices).turn(np.full(COUNT, axis), *ids).tolist() == expected


def test_the_inputs_above_defeat_plain_floats():
    vertices, ids = nearly_dependent(5, 4)
    a, b, c, d = vertices[ids]
    naive = np.sign((np.cross(b - a, c - a) * (d - a)).sum(axis=1))
    assert (naive != side(vertices, *ids)).sum() > COUNT / 10


def test_a_sliver_has_area_however_thin():
    vertices = np.array([[0, 0, 0], [1e30, 1e30, 0], [1e-30, 1e-30, 1e-44], [2, 2, 0]], np.float32)
    facing = views(vertices.astype(float), np.int64([[0, 1, 2], [0, 1, 3]]))[1]
    assert abs(facing).tolist() == [1, 0]


@pytest.mark.parametrize("seed", range(4))
def test_turn_of_constructed_points_is_exact(seed):
    """Edges of one face pierce a plane along a line. A face that is a step off just misses it."""
    rng = np.random.default_rng(seed)
    x, y = rng.integers(10, 1000, (2, 2, 60)) * [[[1], [-1]], [[1], [1]]]
    ends = np.stack([x, y, x + 2.0 * y], axis=-1)
    ends[0, ::3, 2] += 2.0**-40
    vertices = np.concatenate([*ends, [[0, 0, 0], [0.03125, 7, 0], [0, 1, 1000]]])
    points, each = Points(vertices), np.arange(60, dtype=np.int64)
    ids = points.add_piercings(
        each, each + 60, np.tile([120, 121, 122], (60, 1)), np.arange(123, dtype=np.int64)
    )
    exact = np.vectorize(Fraction)(vertices)
    at_a, at_b = (exact[x] @ np.cross(exact[121], exact[122]) for x in (each, each + 60))
    new = exact[each] + (exact[each + 60] - exact[each]) * (at_a / (at_a - at_b))[:, None]
    assert np.array_equal(points.nearest[ids], new.astype(float))
    rows = rng.integers(0, 60, (3, COUNT))
    a, b, c = new[:, 1:][rows]
    expected = [sign(x) for x in (b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]]
    assert set(expected) == {-1, 0, 1}
    assert points.turn(np.zeros(COUNT, np.int64), *ids[rows]).tolist() == expected


def test_three_planes_meet_on_all_three():
    points, planes = (
        Points(np.random.default_rng(0).normal(size=(90, 3))),
        np.arange(90, dtype=np.int64).reshape(10, 3, 3),
    )
    ids = points.add_meetings(planes, np.arange(90, dtype=np.int64))
    assert not any(points.side(planes[:, k], ids).any() for k in range(3))
    assert points.side(np.roll(planes[:, 0], 1, axis=0), ids).all()


def test_one_point_constructed_two_ways_is_one_point():
    """Edges along the diagonal pierce planes at a third of it, at its end, and a hair past the third."""
    triangles = [np.eye(3), 9 * np.eye(3), np.diag([1, 1, 1 + 2.0**-52])]
    points = Points(np.vstack([[0, 0, 0], [3, 3, 3], [-1, -1, -1], *triangles]))
    planes = np.array([(3, 4, 5), (4, 3, 5), (6, 7, 8), (9, 10, 11)])
    found = points.add_piercings(
        np.int64([0, 2, 0, 0]), np.ones(4, np.int64), planes, np.arange(12, dtype=np.int64)
    )
    assert found.tolist() == [12, 12, 1, 13]


def test_ratios_that_round_alike_are_still_ranked():
    top = np.array([10**40 + 2, 10**40, 2 * 10**40, 10**40 + 1], object)
    bottom = np.array([3, 3, 6, 3], object)
    assert rank_ratios(np.zeros(4, np.int64), top, bottom, ratios(top, bottom)).tolist() == [
        2,
        0,
        0,
        1,
    ]


def test_angles_closer_than_floats_are_ordered():
    big = 10**30
    x, y = np.array([(0, -1), (big, big + 1), (-1, 0), (big, big), (1, -big), (0, 1)], object).T
    assert order_by_angle(np.zeros(6, np.int64), x, y).tolist() == [4, 3, 1, 5, 2, 0]
