"""Vector arithmetic with the axis first, so that each coordinate is one contiguous array.

That is about three times as quick as on rows of three, and is used where every face is visited.
"""

import numpy as np

from .arrays import FloatArray, IndexArray


def inner(a: FloatArray, b: FloatArray) -> FloatArray:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: FloatArray, b: FloatArray) -> FloatArray:
    return np.array(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def columns_of(table: FloatArray, rows: IndexArray) -> FloatArray:
    """Scattered rows of a large table. Taking them whole misses the cache once, and not for each column."""
    return np.ascontiguousarray(table.take(rows, axis=0).transpose(-1, *range(rows.ndim)))
