"""A slicer's paint. Each triangle has a tree of splits in hexadecimal digits, read from the last.

A digit's two low bits count the sides that are split. Its high bits name the corner that the split
starts from; or in a leaf its state, with 3 for one that further digits give.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from ....kernel.arrays import FloatArray, Index, IndexArray, arange, full

_FINER = 5  # levels below the smallest old patch: under 2% of the paint then strays
_DEEPEST = 8  # levels: a border is then within a 256th of a side
_A, _B, _C = np.eye(3)
_AB, _BC, _CA = (_A + _B) / 2, (_B + _C) / 2, (_C + _A) / 2
# For one, two and three split sides: each child's corners in its parent, in the order of the digits.
_CHILDREN = (
    np.array([(_BC, _C, _A), (_A, _B, _BC)]),
    np.array([(_B, _C, _CA), (_AB, _B, _CA), (_A, _AB, _CA)]),
    np.array([(_AB, _BC, _CA), (_BC, _C, _CA), (_AB, _B, _BC), (_A, _AB, _CA)]),
)
_INTO_CHILDREN = [np.linalg.inv(children) for children in _CHILDREN]


@dataclass(frozen=True)
class _Node:
    state: str = ""  # a leaf's digits, in the order in which they are read
    corner: int = 0
    children: tuple["_Node", ...] = ()

    @property
    def depth(self) -> int:
        return max((child.depth + 1 for child in self.children), default=0)


def is_paint(key: str) -> bool:
    return key.startswith("paint_") or key.rpartition(":")[2] in (
        "mmu_segmentation",
        "custom_supports",
        "custom_seam",
        "fuzzy_skin",
    )


def moved(key: str, code: str, corners: FloatArray) -> str:
    """The paint of a new triangle, whose corners (3, 3) have these weights in the one that had `code`."""
    try:
        tree = _parse(list(code.upper()), prusa=":" in key)
    except (IndexError, ValueError, RecursionError):  # no slicer could read it either
        return code
    if not tree.children:
        return code
    size = abs(corners - corners[[1, 2, 0]]).max()
    depth = int(np.clip(tree.depth + np.ceil(np.log2(max(size, 1e-9))) + _FINER, _FINER, _DEEPEST))
    states: dict[str, int] = {}
    found = np.zeros(4**depth, Index)
    _sample(tree, _centres(depth) @ corners, arange(4**depth), states, found)
    return _digits(found, list(states))[::-1]


def _parse(digits: list[str], *, prusa: bool) -> _Node:
    state = digits.pop()
    splits, rest = int(state, 16) & 3, int(state, 16) >> 2
    if splits:
        return _Node("", rest, tuple(_parse(digits, prusa=prusa) for _ in range(splits + 1)))
    if rest == 3:
        state += digits.pop()
        if prusa and state[-1] == "E":  # a whole byte follows
            state += digits.pop() + digits.pop()
        while not prusa and state[-1] == "F":
            state += digits.pop()
    return _Node(state)


@cache
def _centres(depth: int) -> FloatArray:
    """Of the leaves of a triangle that is split in four so many times, in the order of the digits."""
    if not depth:
        return full((1, 3), 1 / 3)
    return (_centres(depth - 1) @ _CHILDREN[2]).reshape(-1, 3)


def _sample(
    node: _Node, points: FloatArray, rows: IndexArray, states: dict[str, int], found: IndexArray
) -> None:
    if not node.children:
        found[rows] = states.setdefault(node.state, len(states))
        return
    within = np.roll(points, -node.corner, axis=1) @ _INTO_CHILDREN[len(node.children) - 2]
    nearest = np.minimum(np.minimum(within[..., 0], within[..., 1]), within[..., 2]).argmax(axis=0)
    for index, child in enumerate(node.children):
        if (own := nearest == index).any():
            _sample(child, within[index, own], rows[own], states, found)


def _digits(found: IndexArray, states: list[str]) -> str:
    if (found == found[0]).all():
        return states[found[0]]
    return "3" + "".join(_digits(quarter, states) for quarter in found.reshape(4, -1))
