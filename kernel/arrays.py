"""Array types, and the grouping and joining that stand in for Python loops."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._compiled import compiled

# The names say what an array holds. numpy's own stubs differ too much between versions to check it.
FloatArray = NDArray[Any]
IndexArray = NDArray[Any]
SignArray = NDArray[Any]  # -1, 0 or 1
Mask = NDArray[Any]
BigIntArray = NDArray[Any]  # dtype object, holding Python integers

# The one type of indices and counts. numpy 1 on Windows has 32 bits by default, in which a key such as
# `a * count + b` wraps from 46,341 vertices on. So the three functions below stand in for numpy's own.
Index = np.int64

CHUNK = 16_384  # rows at a time, so that a formula's temporaries stay in the cache


def arange(*bounds: Any) -> IndexArray:
    return np.arange(*bounds, dtype=Index)  # noqa: TID251


def cumsum(values: ArrayLike, axis: int | None = None) -> NDArray[Any]:
    given = np.asarray(values)
    return given.cumsum(axis, Index if given.dtype.kind in "bi" else None)


def full(shape: Any, value: Any, dtype: Any = None) -> NDArray[Any]:
    if dtype is None and np.asarray(value).dtype.kind == "i":
        dtype = Index
    return np.full(shape, value, dtype)  # noqa: TID251


def plus_or_minus(mask: Mask) -> IndexArray:
    """1 where it is true, and else -1."""
    return 2 * mask.astype(Index) - 1


def chunks(count: int, size: int = CHUNK) -> Iterator[slice]:
    for start in range(0, count, size):
        yield slice(start, min(start + size, count))


def no_indices(*shape: int) -> IndexArray:
    return np.empty((0, *shape), Index)


def mask_of(count: int, indices: IndexArray) -> Mask:
    mask = np.zeros(count, bool)
    mask[indices] = True
    return mask


def inverse_of(order: IndexArray) -> IndexArray:
    """Each row's place in a permutation."""
    place = np.empty(len(order), Index)
    place[order] = arange(len(order))
    return place


def signs(values: NDArray[Any]) -> SignArray:
    """-1, 0 or 1 for each float or Python integer."""
    return np.subtract(values > 0, values < 0, dtype=np.int8)


def ranges(starts: IndexArray, counts: IndexArray) -> IndexArray:
    """`arange(start, start + count)` for each row, concatenated."""
    offsets = cumsum(counts) - counts
    return np.repeat(starts - offsets, counts) + arange(counts.sum())


def run_heads(*columns: NDArray[Any]) -> Mask:
    """Which rows differ from the row before."""
    heads = np.zeros(len(columns[0]), bool)
    heads[:1] = True
    for column in columns:
        heads[1:] |= column[1:] != column[:-1]
    return heads


def next_in_run(heads: Mask) -> IndexArray:
    """Each row's successor, where the last row of a run is followed by its first."""
    following = arange(1, len(heads) + 1)
    following[np.roll(heads, -1)] = np.flatnonzero(heads)
    return following


@compiled
def sort_rows(*columns: NDArray[Any]) -> IndexArray:
    """The stable order of rows, by the first column, then the second, and so on."""
    if len(columns[0]) > 256 and all(column.dtype.kind in "ib" for column in columns):
        # Several times quicker than lexsort, when the columns fit in one word.
        key, bits = np.zeros(len(columns[0]), Index), 0
        for column in columns:
            least = int(column.min())
            width = (int(column.max()) - least).bit_length()
            bits += width
            if bits > 63:
                break
            key <<= width
            key |= column.astype(Index, copy=False) - least
        else:
            if bits > 32 or 16 * np.count_nonzero(key[1:] < key[:-1]) < len(key):
                return np.argsort(key, kind="stable")
            # numpy sorts 16 bits by counting, which is twice as quick again, unless they are nearly in order.
            order = np.argsort(key.astype(np.uint16), kind="stable")
            high = (key >> 16).astype(np.uint16)
            return order[np.argsort(high[order], kind="stable")] if bits > 16 else order
    return np.lexsort(columns[::-1])


@compiled
def group_rows(*columns: NDArray[Any]) -> tuple[IndexArray, IndexArray]:
    """The first row of each set of equal rows, in sorted order, and each row's set."""
    order = sort_rows(*columns)
    heads = run_heads(*(column[order] for column in columns))
    group = np.empty(len(order), Index)
    group[order] = cumsum(heads) - 1
    return order[heads], group


def least_in_groups(group: IndexArray, *keys: NDArray[Any]) -> IndexArray:
    """For each group that occurs, in order, its first row with the least keys."""
    order = sort_rows(group, *keys)
    return order[run_heads(group[order])]


@compiled
def extents(group: IndexArray, count: int, values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each group's least and greatest row of `values`; infinite for an empty group."""
    low = full((count, *values.shape[1:]), np.inf)
    high = -low
    if len(group):
        order = np.argsort(group, kind="stable")
        starts = np.flatnonzero(run_heads(group[order]))
        present, ordered = group[order[starts]], values[order]
        low[present] = np.minimum.reduceat(ordered, starts)
        high[present] = np.maximum.reduceat(ordered, starts)
    return low, high


@compiled
def sum_rows(group: IndexArray, count: int, values: FloatArray) -> FloatArray:
    """Each group's sum of the rows of `values` (k, d)."""
    sums = np.stack([np.bincount(group, column, count) for column in values.T], axis=1)
    return sums.astype(np.float64, copy=False)  # of no rows at all, numpy gives integers


def join(left: IndexArray, right: IndexArray) -> tuple[IndexArray, IndexArray]:
    """All (i, j) with `left[i] == right[j]`."""
    order = np.argsort(right, kind="stable")
    ordered = right[order]
    starts = np.searchsorted(ordered, left)
    counts = np.searchsorted(ordered, left, "right") - starts
    return np.repeat(arange(len(left)), counts), order[ranges(starts, counts)]


@compiled
def look_up(keys: IndexArray, wanted: IndexArray) -> IndexArray:
    """Where each wanted value stands in the sorted `keys`, or -1."""
    if not len(keys):
        return full(len(wanted), -1)
    place = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    return np.where(keys[place] == wanted, place, -1)


def mixed(state: IndexArray, words: IndexArray) -> IndexArray:
    """One step of a hash, on unsigned words."""
    state = (state ^ words ^ (words >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    return state ^ (state >> np.uint64(32))


def scattered(*columns: IndexArray) -> IndexArray:
    """For each row a number of 32 bits that seems random, and is the same everywhere."""
    state = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        state = mixed(state, column.astype(np.uint64))
    return (state >> np.uint64(32)).view(np.int64)


@compiled
def dot(a: FloatArray, b: FloatArray) -> FloatArray:
    """Row by row, along a short last axis. numpy's own sums round differently on different processors."""
    total = a[..., 0] * b[..., 0]
    for k in range(1, a.shape[-1]):
        total += a[..., k] * b[..., k]
    return total


@compiled
def cross_rows(a: FloatArray, b: FloatArray) -> FloatArray:
    """As `np.cross`, which takes long to start."""
    ax, ay, az, bx, by, bz = (rows[..., k] for rows in (a, b) for k in range(3))
    return np.stack([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx], axis=-1)


@compiled
def lengths(vectors: FloatArray) -> FloatArray:
    return np.sqrt(dot(vectors, vectors))


def row_max(values: NDArray[Any]) -> NDArray[Any]:
    """Of rows of three. numpy's own `max` is slow along so short an axis."""
    return np.maximum(np.maximum(values[..., 0], values[..., 1]), values[..., 2])


@compiled
def unit(vectors: FloatArray) -> FloatArray:
    """Scaled to length 1; zero vectors stay zero."""
    length = lengths(vectors)[..., None]
    return vectors / np.where(length > 0, length, 1)
