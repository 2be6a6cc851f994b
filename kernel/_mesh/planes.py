"""The move that best takes each of many points into some planes."""

import numpy as np

from ..arrays import FloatArray, IndexArray, cross_rows, dot, sum_rows

_XX = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])


def moves_into_planes(
    point: IndexArray,
    count: int,
    normal: FloatArray,
    height: FloatArray,
    damping: float,
    passes: int = 1,
) -> FloatArray:
    """By least squares. Each row is a plane with a unit normal, so high above its point.

    The `damping`, for each plane, keeps nearly parallel ones from sending a point far aside. It also
    shortens the move, which each further pass mostly makes good.
    """
    products = normal[:, [0, 1, 2, 0, 0, 1]] * normal[:, [0, 1, 2, 1, 2, 2]]
    moments = sum_rows(point, count, products)[:, _XX]
    rows = moments + damping * np.bincount(point, minlength=count).clip(1)[:, None, None] * np.eye(
        3
    )
    inverse = cross_rows(rows[:, [1, 2, 0]], rows[:, [2, 0, 1]])
    inverse /= dot(inverse[:, 0], rows[:, 0])[:, None, None]
    pull, move = sum_rows(point, count, normal * height[:, None]), np.zeros((count, 3))
    for _ in range(passes):
        move += dot(inverse, (pull - dot(moments, move[:, None]))[:, None])
    return move
