"""Making neighbouring triangles face the same way."""

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, IndexArray, Mask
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
    turn = potentials(count_of(block), one, other, np.ones(len(a), np.int64))[block] % 2 == 1
    turn ^= (np.bincount(patch, np.where(turn, say, -say)) > 0)[patch]
    left = turn[a // 3] == turn[b // 3]
    return Orientation(patch, turn, np.concatenate([a[left], b[left]]))


def turned(triangles: IndexArray, which: Mask) -> IndexArray:
    return np.where(which[:, None], triangles[:, ::-1], triangles)
