"""The loops along which a surface is open."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._mesh.measures import corner_normals, normals, spacing
from ..._mesh.topology import Edges
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cross_rows,
    cumsum,
    dot,
    extents,
    group_rows,
    inverse_of,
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
from ..angles import ALONG, EVEN

FEW_CORNERS = 8  # a rim with fewer is too short to show a pattern: teeth, a crease, or roundness
_FLAT = 1e-3  # of a rim's size
_TOOTH = np.sqrt(1 - EVEN**2)  # the sine of the least turn that is no smooth curve
_TORN = 0.15  # of a rim's corners turn back from the one before


@dataclass(frozen=True)
class Rims:
    """Loops that run as their caps must. A row is a corner, and the side that leaves it."""

    vertices: FloatArray
    loop: IndexArray  # sorted, and numbered from 0
    point: IndexArray
    face: IndexArray  # a face on the far side
    beyond: FloatArray  # its unit normal; zero if the side is a chord

    def __len__(self) -> int:
        return len(self.sizes)

    @cached_property
    def sizes(self) -> IndexArray:
        return np.bincount(self.loop)

    @cached_property
    def starts(self) -> IndexArray:
        return cumsum(self.sizes) - self.sizes

    @cached_property
    def following(self) -> IndexArray:
        return next_in_run(run_heads(self.loop))

    @cached_property
    def previous(self) -> IndexArray:
        return inverse_of(self.following)

    @cached_property
    def side(self) -> FloatArray:
        return self.vertices[self.point[self.following]] - self.vertices[self.point]

    @cached_property
    def length(self) -> FloatArray:
        return lengths(self.side)

    @cached_property
    def perimeter(self) -> FloatArray:
        return np.maximum(np.bincount(self.loop, self.length), 1e-300)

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
        return sum_rows(self.loop, len(self), cross_rows(start, start[self.following])) / 2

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
    def torn(self) -> Mask:
        """Loops that zigzag, and so follow no edge that anybody drew."""
        turn = dot(cross_rows(unit(self.side[self.previous]), unit(self.side)), self.beyond)
        turn *= dot(self.beyond[self.previous], self.beyond) > ALONG
        ahead = turn[self.following]
        tooth = (turn * ahead < 0) & (np.minimum(abs(turn), abs(ahead)) > _TOOTH)
        return (np.bincount(self.loop, tooth) > _TORN * self.sizes) & ~self.flat

    @cached_property
    def course(self) -> FloatArray:
        """Each side's direction, with a torn loop's teeth evened out."""
        around = self.side[self.previous] + self.side[self.following]
        return unit(self.side + around * (self.torn & (self.sizes >= FEW_CORNERS))[self.loop, None])

    @cached_property
    def outward(self) -> FloatArray:
        """From each side, the way in which its face would go on."""
        return unit(cross_rows(self.beyond, self.course))

    def share(self, values: FloatArray) -> FloatArray:
        """Each loop's mean along its length."""
        return np.bincount(self.loop, values * self.length) / self.perimeter

    def lone(self, opening: IndexArray) -> Mask:
        """The loops that have their opening to themselves."""
        return np.bincount(opening)[opening] == 1

    def rows(self, loops: IndexArray) -> IndexArray:
        return ranges(self.starts[loops], self.sizes[loops])

    def only(self, loops: IndexArray) -> "Rims":
        rows, loop = self.rows(loops), np.repeat(arange(len(loops)), self.sizes[loops])
        return Rims(self.vertices, loop, self.point[rows], self.face[rows], self.beyond[rows])


def find_rims(vertices: FloatArray, edges: Edges, weight: IndexArray, piece: IndexArray) -> Rims:
    """Simple loops that balance every edge, each within one piece."""
    faces = edges.tail.reshape(-1, 3)
    balance = edges.balance(np.repeat(weight, 3))
    half_edge = edges.half_edges(balance != 0)
    half_edge = half_edge[edges.direction[half_edge] * balance[edges.of_half_edge[half_edge]] > 0]
    half_edge = half_edge[run_heads(edges.of_half_edge[half_edge])]
    half_edge = np.repeat(half_edge, abs(balance[edges.of_half_edge[half_edge]]))
    start, end, face = edges.head[half_edge], edges.tail[half_edge], half_edge // 3
    following, leaves, enters = chained(piece[face], start, end)

    # Where holes touch, keep to the hole: take the first side that one meets, turning through it.
    pinched = np.flatnonzero(np.bincount(enters)[enters] > 1)
    if len(pinched):
        near = faces[mask_of(len(vertices), end[pinched])[faces].any(axis=1)]
        row, onward = join(enters[pinched], leaves)
        arriving, at = pinched[row], end[pinched[row]]
        up = unit(corner_normals(vertices, near)[at])
        back, ahead = vertices[start[arriving]] - vertices[at], vertices[end[onward]] - vertices[at]
        across: FloatArray = dot(ahead, back) - dot(ahead, up) * dot(back, up)
        order = np.argsort(np.arctan2(dot(cross_rows(ahead, back), up), across) % (2 * np.pi))
        linked, taken = set(), set()
        for one, other in zip(arriving[order].tolist(), onward[order].tolist(), strict=True):
            if one not in linked and other not in taken:
                following[one] = other
                linked.add(one)
                taken.add(other)

    rows, loop = simple_loops(following, leaves)
    return Rims(vertices, loop, start[rows], face[rows], unit(normals(vertices, faces[face[rows]])))


def chained(group: IndexArray, start: IndexArray, end: IndexArray) -> tuple[IndexArray, ...]:
    """For sides that are balanced in each group: one that follows each, and the nodes at its two ends."""
    leaves, enters = group_rows(np.tile(group, 2), np.concatenate([start, end]))[1].reshape(2, -1)
    following = np.empty(len(group), Index)
    following[np.argsort(enters, kind="stable")] = np.argsort(leaves, kind="stable")
    return following, leaves, enters


def simple_loops(successors: IndexArray, nodes: IndexArray) -> tuple[IndexArray, IndexArray]:
    """A permutation's rows in cycles, split wherever one comes back to a node; and each row's cycle."""
    following, node = successors.tolist(), nodes.tolist()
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
    rows = np.array([row for cycle in cycles for row in cycle], Index)
    return rows, np.repeat(arange(len(cycles)), [len(cycle) for cycle in cycles])
