"""The cheapest way to span loops with triangles, for many loops of one size at once."""

from functools import cache

import numpy as np

from ..arrays import FloatArray, IndexArray, Mask


@cache
def corner_triples(size: int) -> IndexArray:
    """(3, t) all corners i < j < k of a loop, by k - i, then i, then j."""
    blocks = []
    for span in range(2, size):
        i, step = np.mgrid[: size - span, 1:span].reshape(2, -1)
        blocks.append(np.stack([i, i + step, i + span]))
    return np.concatenate(blocks, axis=1)


def cheapest_triangulations(size: int, cost: FloatArray) -> tuple[Mask, IndexArray]:
    """Which loops have a finite choice, and for those the corners (loops, size - 2, 3).

    `cost` has a row for each of `corner_triples(size)`, and a column for each loop.
    """
    count = cost.shape[1]
    best = np.zeros((size, size, count))  # of spanning the corners from i to k
    apex = np.zeros((size, size, count), np.int64)
    done = 0
    for span in range(2, size):
        start = np.arange(size - span)
        rows = slice(done, done + len(start) * (span - 1))
        done = rows.stop
        i, j, k = corner_triples(size)[:, rows]
        total = (best[i, j] + best[j, k] + cost[rows]).reshape(len(start), span - 1, count)
        best[start, start + span] = total.min(axis=1)
        apex[start, start + span] = total.argmin(axis=1) + start[:, None] + 1
    solved = np.isfinite(best[0, -1])
    loop = np.flatnonzero(solved)
    i, k = np.zeros(len(loop), np.int64), np.full(len(loop), size - 1)
    found = [np.empty((0, 4), np.int64)]
    while len(loop):
        j = apex[i, k, loop]
        found.append(np.stack([loop, i, j, k], axis=1))
        loop, i, k = np.tile(loop, 2), np.concatenate([i, j]), np.concatenate([j, k])
        wide = k - i > 1
        loop, i, k = loop[wide], i[wide], k[wide]
    table = np.concatenate(found)
    return solved, table[np.argsort(table[:, 0], kind="stable"), 1:].reshape(-1, size - 2, 3)
