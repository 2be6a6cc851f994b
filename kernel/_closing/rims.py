"""The loops along which a surface is open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._mesh.graphs import count_of
from .._mesh.measures import corner_normals, spacing
from .._mesh.topology import Edges
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    dot,
    extents,
    group_rows,
    join,
    least_in_groups,
    lengths,
    mask_of,
    next_in_run,
    ranges,
    run_heads,
    sum_rows,
    unit,
)

_FLAT = 1e-3  # of a rim's size
_ISLAND_SHARE = 0.2  # of its host's area, at most
_ISLAND_AGREEMENT = 0.5  # the mean cosine between its normals and its host's, at least


@dataclass(frozen=True)
class Rims:
    """Loops that run as their caps must. A row is a corner, and the side that leaves it."""

    vertices: FloatArray
    loop: IndexArray  # sorted, and numbered from 0
    point: IndexArray
    face: IndexArray  # a face on the far side

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def sizes(self) -> IndexArray:
        return np.bincount(self.loop)

    @cached_property
    def starts(self) -> IndexArray:
        return np.cumsum(self.sizes) - self.sizes

    @cached_property
    def following(self) -> IndexArray:
        return next_in_run(run_heads(self.loop))

    @cached_property
    def centre(self) -> FloatArray:
        return sum_rows(self.loop, len(self), self.vertices[self.point]) / self.sizes[:, None]

    @cached_property
    def offset(self) -> FloatArray:
        """Of each corner from its loop's centre."""
        return self.vertices[self.point] - self.centre[self.loop]

    @cached_property
    def normal(self) -> FloatArray:
        """As long as the area that the loop shows in that direction."""
        start = self.vertices[self.point] - self.vertices[self.point[self.starts]][self.loop]
        return sum_rows(self.loop, len(self), np.cross(start, start[self.following])) / 2

    @cached_property
    def width(self) -> FloatArray:
        """The distance from the corner farthest out to the one farthest from that."""
        far = self.offset[least_in_groups(self.loop, -lengths(self.offset))]
        return extents(self.loop, len(self), lengths(self.offset - far[self.loop]))[1]

    @cached_property
    def warp(self) -> FloatArray:
        """How far the loop strays from its plane."""
        height = abs(dot(self.offset, unit(self.normal)[self.loop]))
        return extents(self.loop, len(self), height)[1]

    @cached_property
    def slack(self) -> FloatArray:
        """The warp that still counts as flat."""
        return _FLAT * self.width + 4 * spacing(self.centre)

    @cached_property
    def flat(self) -> Mask:
        return (self.warp <= self.slack) & self.normal.any(axis=1)

    @cached_property
    def longest_face(self) -> IndexArray:
        """The face past each loop's longest side."""
        length = lengths(self.offset[self.following] - self.offset)
        return self.face[least_in_groups(self.loop, -length)]

    def rows(self, loops: IndexArray) -> IndexArray:
        return ranges(self.starts[loops], self.sizes[loops])

    def only(self, loops: IndexArray) -> "Rims":
        rows, loop = self.rows(loops), np.repeat(np.arange(len(loops)), self.sizes[loops])
        return Rims(self.vertices, loop, self.point[rows], self.face[rows])

    def reversed(self, loops: Mask) -> "Rims":
        rows = np.arange(len(self.loop))
        mirror = (2 * self.starts + self.sizes - 1)[self.loop] - rows
        turn = loops[self.loop]
        point = self.point[np.where(turn, self.following[mirror], rows)]
        return Rims(self.vertices, self.loop, point, self.face[np.where(turn, mirror, rows)])


def adopt_islands(
    vertices: FloatArray, edges: Edges, piece: IndexArray, area: FloatArray
) -> tuple[IndexArray, Mask]:
    """Join scraps that hang in a larger piece's hole by their corners to that piece.

    Returns each face's piece, and whether to turn the face to match its host.
    """
    faces, count = edges.tail.reshape(-1, 3), count_of(piece)
    free = edges.first[edges.uses == 1]
    near = np.flatnonzero(mask_of(len(vertices), edges.tail[free])[faces].any(axis=1))
    first, node = group_rows(np.repeat(piece[near], 3), faces[near].reshape(-1))
    point, owner = faces[near].reshape(-1)[first], piece[near[first // 3]]
    normal = unit(corner_normals(vertices[point], node.reshape(-1, 3)))
    size = np.bincount(piece, area)
    shared = np.flatnonzero(np.bincount(point)[point] > 1)
    largest = shared[least_in_groups(point[shared], -size[owner[shared]])]
    small, large = join(point[shared], point[largest])
    small, large = shared[small], largest[large]
    first, bond = group_rows(owner[small], owner[large])
    island, host = owner[small[first]], owner[large[first]]
    touches, agreement = np.bincount(bond), np.bincount(bond, dot(normal[small], normal[large]))
    able = (touches > 1) & (abs(agreement) > _ISLAND_AGREEMENT * touches)
    able &= size[island] < _ISLAND_SHARE * size[host]
    bonds = np.flatnonzero(able & ~mask_of(count, island[able])[host])
    best = bonds[least_in_groups(island[bonds], -touches[bonds])]
    joined = np.arange(count)
    joined[island[best]] = host[best]
    return joined[piece], mask_of(count, island[best[agreement[best] < 0]])[piece]


def find_rims(vertices: FloatArray, edges: Edges, weight: IndexArray, piece: IndexArray) -> Rims:
    """Simple loops that balance every edge, each within one piece."""
    faces = edges.tail.reshape(-1, 3)
    balance = edges.balance(np.repeat(weight, 3))
    half_edge = edges.half_edges(balance != 0)
    half_edge = half_edge[edges.direction[half_edge] * balance[edges.of_half_edge[half_edge]] > 0]
    half_edge = half_edge[run_heads(edges.of_half_edge[half_edge])]
    half_edge = np.repeat(half_edge, abs(balance[edges.of_half_edge[half_edge]]))
    start, end, face = edges.head[half_edge], edges.tail[half_edge], half_edge // 3
    node = group_rows(np.tile(piece[face], 2), np.concatenate([start, end]))[1]
    leaves, enters = node[: len(face)], node[len(face) :]
    following = np.empty(len(face), np.int64)
    following[np.argsort(enters, kind="stable")] = np.argsort(leaves, kind="stable")

    # Where holes touch, keep to the hole: take the first side that one meets, turning through it.
    pinched = np.flatnonzero(np.bincount(enters)[enters] > 1)
    if len(pinched):
        near = faces[mask_of(len(vertices), end[pinched])[faces].any(axis=1)]
        row, onward = join(enters[pinched], leaves)
        arriving, at = pinched[row], end[pinched[row]]
        up = unit(corner_normals(vertices, near)[at])
        back, ahead = vertices[start[arriving]] - vertices[at], vertices[end[onward]] - vertices[at]
        across: FloatArray = dot(ahead, back) - dot(ahead, up) * dot(back, up)
        order = np.argsort(np.arctan2(dot(np.cross(ahead, back), up), across) % (2 * np.pi))
        linked, taken = set(), set()
        for one, other in zip(arriving[order].tolist(), onward[order].tolist(), strict=True):
            if one not in linked and other not in taken:
                following[one] = other
                linked.add(one)
                taken.add(other)

    loops = _simple_cycles(following.tolist(), leaves.tolist())
    rows = np.array([row for loop in loops for row in loop], np.int64)
    loop = np.repeat(np.arange(len(loops)), [len(loop) for loop in loops])
    return Rims(vertices, loop, start[rows], face[rows])


def _simple_cycles(following: list[int], node: list[int]) -> list[list[int]]:
    """A permutation's cycles, split wherever one comes back to a node."""
    cycles, seen = [], [False] * len(following)
    for row in range(len(following)):
        path: list[int] = []
        place: dict[int, int] = {}
        while not seen[row]:
            seen[row] = True
            place[node[row]] = len(path)
            path.append(row)
            row = following[row]
            if node[row] in place:
                cycles.append(path[place[node[row]] :])
                del path[place[node[row]] :]
                for done in cycles[-1]:
                    del place[node[done]]
    return cycles
