"""Making neighbouring triangles face the same way."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, Index, IndexArray, Mask, arange, group_rows, least_in_groups
from .graphs import components, count_of, potentials
from .topology import Edges


@dataclass(frozen=True)
class Orientation:
    patch: IndexArray  # of each triangle
    turn: Mask  # the triangles that run against most of their patch
    seams: IndexArray  # half-edges that clash even so, since their patch is one-sided


def orient(edges: Edges, glued: tuple[IndexArray, IndexArray], say: FloatArray) -> Orientation:
    """Orient triangles across pairs of half-edges; `say` is each one's share in the majority."""
    a, b = glued
    clash = edges.tail[a] == edges.tail[b]
    # Triangles that agree already turn together, so a one-sided patch keeps a seam that it had.
    block = components(len(say), a[~clash] // 3, b[~clash] // 3)
    a, b = a[clash], b[clash]
    one, other = block[a // 3], block[b // 3]
    patch = components(count_of(block), one, other)[block]
    turn = potentials(count_of(block), one, other, np.ones(len(a), Index))[block] % 2 == 1
    turn ^= (np.bincount(patch, np.where(turn, say, -say)) > 0)[patch]
    left = turn[a // 3] == turn[b // 3]
    return Orientation(patch, turn, np.concatenate([a[left], b[left]]))


def turned(triangles: IndexArray, which: Mask) -> IndexArray:
    return np.where(which[:, None], triangles[:, ::-1], triangles)


def turn_to_agree(a: IndexArray, b: IndexArray, vote: FloatArray, size: FloatArray) -> Mask:
    """Pairs with a positive vote turn together, others apart; most of each set's area stays.

    Sets are joined along their strongest votes, which are then summed between the larger sets.
    """
    turn, group = np.zeros(len(size), bool), arange(len(size))
    while True:
        live = (group[a] != group[b]) & (vote != 0)
        a, b, vote = a[live], b[live], vote[live]
        if not len(a):
            return turn ^ (np.bincount(group, np.where(turn, size, -size)) > 0)[group]
        low, high = np.minimum(group[a], group[b]), np.maximum(group[a], group[b])
        first, pair = group_rows(low, high)
        total = np.bincount(pair, np.where(turn[a] == turn[b], vote, -vote))
        ends = np.stack([low[first], high[first]], axis=1)
        best = np.unique(least_in_groups(ends.reshape(-1), -np.repeat(abs(total), 2)) // 2)
        count = count_of(group)
        turn ^= (
            potentials(count, ends[best, 0], ends[best, 1], (total[best] < 0).astype(Index)) % 2
            == 1
        )[group]
        group = components(count, *ends[best].T)[group]
