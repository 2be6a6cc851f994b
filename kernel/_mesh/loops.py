"""The cheapest way to span loops with triangles, for many loops of one size at once."""

from functools import cache

import numpy as np

from ..arrays import FloatArray, Index, IndexArray, Mask, arange, full


@cache
def corner_triples(size: int) -> IndexArray:
    """(3, t) all corners i < j < k of a loop, by k - i, then i, then j."""
    blocks = []
    for span in range(2, size):
        i, step = np.repeat(arange(size - span), span - 1), np.tile(arange(1, span), size - span)
        blocks.append(np.stack([i, i + step, i + span]))
    return np.concatenate(blocks, axis=1)


def cheapest_triangulations(size: int, cost: FloatArray) -> tuple[Mask, IndexArray]:
    """Which loops have a finite choice, and for those the corners (loops, size - 2, 3).

    `cost` has a row for each of `corner_triples(size)`, and a column for each loop.
    """
    count = cost.shape[1]
    # The least cost of a run of sides, by how many they are, and by its first corner or by its last.
    by_first, by_last = np.zeros((2, size, size, count))
    apex = np.zeros((size, size, count), Index)  # counted from the run's second corner
    done = 0
    for span in range(2, size):
        runs = size - span
        own = cost[done : (done := done + runs * (span - 1))].reshape(runs, span - 1, count)
        total = by_first[1:span, :runs] + by_last[span - 1 : 0 : -1, span:] + own.swapaxes(0, 1)
        by_first[span, :runs] = by_last[span, span:] = total.min(axis=0)
        apex[span, :runs] = total.argmin(axis=0)
    solved = np.isfinite(by_first[-1, 0])
    loop = np.flatnonzero(solved)
    i, k = np.zeros(len(loop), Index), full(len(loop), size - 1)
    found = [np.empty((4, 0), Index)]
    while len(loop):
        j = apex[k - i, i, loop] + i + 1
        found.append(np.array([loop, i, j, k]))
        halves = np.concatenate([found[-1][:3], found[-1][[0, 2, 3]]], axis=1)
        loop, i, k = halves[:, halves[2] - halves[1] > 1]
    table = np.concatenate(found, axis=1).T
    return solved, table[np.argsort(table[:, 0], kind="stable"), 1:].reshape(-1, size - 2, 3)
