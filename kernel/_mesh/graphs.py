"""Connected components and potentials of graphs that are given as arrays of links."""

import numpy as np

from .._compiled import compiled
from ..arrays import Index, IndexArray, Mask, arange, cumsum, least_in_groups


@compiled
def components(count: int, a: IndexArray, b: IndexArray) -> IndexArray:
    """Each node's component. Components are numbered from 0, in the order of their first nodes."""
    apart = a != b
    a, b = a[apart], b[apart]
    parent = arange(count)
    if not len(a):
        return parent
    np.minimum.at(parent, np.maximum(a, b), np.minimum(a, b))
    roots = parent == arange(count)
    while not roots[parent].all():
        parent = parent[parent]
    tree = (cumsum(roots) - 1)[parent]
    return components(int(roots.sum()), tree[a], tree[b])[tree]


def potentials(count: int, a: IndexArray, b: IndexArray, rise: IndexArray) -> IndexArray:
    """Values with `value[b] - value[a] == rise` on a spanning forest, and 0 at each first node."""
    apart = a != b
    a, b, rise = a[apart], b[apart], rise[apart]
    value = np.zeros(count, np.result_type(rise, Index))
    if not len(a):
        return value
    low, high = np.minimum(a, b), np.maximum(a, b)
    hook = least_in_groups(high, low)
    parent = arange(count)
    parent[high[hook]] = low[hook]
    value[high[hook]] = np.where(a < b, rise, -rise)[hook]
    roots = parent == arange(count)
    while not roots[parent].all():
        value, parent = value + value[parent], parent[parent]
    tree = (cumsum(roots) - 1)[parent]
    return value + potentials(int(roots.sum()), tree[a], tree[b], rise + value[a] - value[b])[tree]


def count_of(labels: IndexArray) -> int:
    """How many labels there are, if they are numbered from 0."""
    return int(labels.max(initial=-1)) + 1


@compiled
def spanning_links(count: int, a: IndexArray, b: IndexArray) -> Mask:
    """The links that join what the earlier ones have left apart."""
    chosen, group = np.zeros(len(a), bool), arange(count)
    while len(live := np.flatnonzero(group[a] != group[b])):
        ends = np.stack([group[a[live]], group[b[live]]], axis=1)
        first = least_in_groups(ends.reshape(-1)) // 2
        chosen[live[first]] = True
        group = components(count, *ends[first].T)[group]
    return chosen


def disjoint_links(a: IndexArray, b: IndexArray, rank: IndexArray) -> Mask:
    """The links that have the least rank at both their ends, so that no two share one."""
    won = least_in_groups(np.stack([a, b], axis=1).reshape(-1), np.repeat(rank, 2)) // 2
    return np.bincount(won, minlength=len(a)) == 2
