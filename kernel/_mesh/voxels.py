"""Flooding a block of nodes (x, y, z), each of which is linked to some of its six neighbours."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import IndexArray, Mask, full
from .graphs import components

# For each axis, the slices of the lower and of the upper ends of its links.
_ENDS = [
    ((slice(None),) * axis + (slice(-1),), (slice(None),) * axis + (slice(1, None),))
    for axis in range(3)
]


@dataclass(frozen=True)
class Links:
    along: list[Mask]  # each axis, and one shorter than the block along it

    @classmethod
    def where(cls, test: Callable[[Any, Any], Mask], values: NDArray[Any]) -> "Links":
        return cls([test(values[low], values[high]) for low, high in _ENDS])

    def within(self, nodes: Mask) -> "Links":
        inner = Links.where(np.logical_and, nodes).along
        return Links([a & b for a, b in zip(self.along, inner, strict=True)])


def dilated(nodes: Mask, steps: int) -> Mask:
    """With a cube around each."""
    nodes = nodes.copy()
    for low, high in _ENDS * steps:
        before = nodes.copy()
        nodes[low] |= before[high]
        nodes[high] |= before[low]
    return nodes


def steps_from(nodes: Mask, links: Links, most: int) -> IndexArray:
    """How many links lead from those to each node; `most + 1` if it takes more."""
    steps, reached = full(nodes.shape, most + 1, np.int8) - nodes, nodes.copy()
    for _ in range(most):
        before = reached.copy()
        for (low, high), linked in zip(_ENDS, links.along, strict=True):
            reached[low] |= before[high] & linked
            reached[high] |= before[low] & linked
        steps -= reached
    return steps


def pieces(nodes: Mask, links: Links) -> IndexArray:
    """The connected piece of each of these nodes, which have all the links; -1 for the others.

    Whole runs along the last axis are joined, since they are far fewer.
    """
    starts = nodes.copy()
    starts[..., 1:] &= ~links.along[2]
    run = starts.reshape(-1).cumsum(dtype=np.int32).reshape(nodes.shape)
    ends = []
    for (low, high), linked in zip(_ENDS[:2], links.along, strict=False):
        new = linked.copy()
        new[..., 1:] &= ~linked[..., :-1] | starts[low][..., 1:] | starts[high][..., 1:]
        ends.append(np.stack([run[low][new], run[high][new]]))
    piece = components(int(run.flat[-1]) + 1, *np.hstack(ends).astype(np.int64))
    return (piece.astype(np.int32) - 1)[np.where(nodes, run, 0)]
