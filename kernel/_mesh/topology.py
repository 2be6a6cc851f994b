"""Edges, fans and shells, from indices alone.

Half-edge `3 * t + k` of a triangle mesh leaves corner k of triangle t for the next corner, so one
number names both a corner and a half-edge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._compiled import compiled
from ..arrays import (
    Index,
    IndexArray,
    Mask,
    arange,
    cumsum,
    full,
    group_rows,
    least_in_groups,
    look_up,
    mask_of,
    next_in_run,
    plus_or_minus,
    ranges,
    run_heads,
    sort_rows,
)
from .graphs import components, count_of

_LONGEST_WALK = 32  # corners around a vertex


@dataclass(frozen=True)
class Edges:
    """Half-edges, grouped by the pair of vertices that they join."""

    tail: IndexArray
    head: IndexArray
    by_edge: IndexArray  # half-edges, those of one edge together
    starts: IndexArray  # where each edge's half-edges begin in `by_edge`
    uses: IndexArray  # how many it has

    @classmethod
    def of(cls, tail: IndexArray, head: IndexArray) -> "Edges":
        by_edge, starts, uses, known = _edge_table(tail, head)
        edges = cls(tail, head, by_edge, starts, uses)
        vars(edges).update(known)  # where cached_property keeps them
        return edges

    @classmethod
    def of_triangles(cls, triangles: IndexArray) -> "Edges":
        return cls.of(triangles.reshape(-1), next_corners(triangles))

    def __len__(self) -> int:
        return len(self.starts)

    @cached_property
    def of_half_edge(self) -> IndexArray:
        edge = np.empty(len(self.tail), Index)
        edge[self.by_edge] = np.repeat(arange(len(self)), self.uses)
        return edge

    @cached_property
    def first(self) -> IndexArray:
        """One half-edge of each edge."""
        return self.by_edge[self.starts]

    @property
    def ends(self) -> IndexArray:
        """(k, 2) each edge's vertices."""
        return np.stack([self.tail[self.first], self.head[self.first]], axis=1)

    @cached_property
    def direction(self) -> IndexArray:
        """+1 for a half-edge that runs to the higher vertex, else -1."""
        return plus_or_minus(self.tail < self.head)

    @cached_property
    def regular(self) -> Mask:
        """Edges with two half-edges that run against each other."""
        second = self.by_edge[np.minimum(self.starts + 1, len(self.tail) - 1)]
        return (self.uses == 2) & (self.tail[self.first] != self.tail[second])

    @cached_property
    def twin(self) -> IndexArray:
        """The other half-edge of a regular edge, else -1."""
        twin = full(len(self.tail), -1)
        a, b = self.pairs(self.regular)
        twin[a], twin[b] = b, a
        return twin

    @cached_property
    def patches(self) -> IndexArray:
        """For a triangle mesh, each triangle's set of triangles that regular edges join."""
        return _patches_of(self.twin)

    @cached_property
    def tangled_corners(self) -> IndexArray:
        """For a triangle mesh, the corners at all vertices but those with plainly one closed fan."""
        return _tangled_corners(self.tail, self.twin, _LONGEST_WALK)

    def pairs(self, edges: Mask) -> tuple[IndexArray, IndexArray]:
        """The first two half-edges of the chosen edges."""
        starts = self.starts[edges]
        return self.by_edge[starts], self.by_edge[starts + 1]

    def half_edges(self, edges: Mask) -> IndexArray:
        """All half-edges of the chosen edges, those of one edge together."""
        return self.by_edge[ranges(self.starts[edges], self.uses[edges])]

    def links(self, edges: Mask) -> tuple[IndexArray, IndexArray]:
        """Pairs of half-edges that chain together all those of each chosen edge."""
        later = ranges(self.starts[edges] + 1, self.uses[edges] - 1)
        return self.by_edge[later - 1], self.by_edge[later]

    def balance(self, weight: IndexArray | int = 1) -> IndexArray:
        """Each edge's uses one way minus those the other way. The surface leaks where it is not 0."""
        if not len(self):
            return self.uses
        if np.ndim(weight):
            return np.add.reduceat((self.direction * weight)[self.by_edge], self.starts)
        found, sides = np.zeros(len(self), Index), self.half_edges(~self.regular)
        if len(sides):
            uses, way = self.uses[~self.regular], plus_or_minus(self.tail[sides] < self.head[sides])
            found[~self.regular] = weight * np.add.reduceat(way, cumsum(uses) - uses)
        return found

    def around(self, ordered: IndexArray) -> IndexArray:
        """For half-edges sorted by edge, the one that follows each in its edge's cycle."""
        tail, head = self.tail[ordered], self.head[ordered]
        return ordered[next_in_run(run_heads(np.minimum(tail, head), np.maximum(tail, head)))]


@compiled
def _edge_table(
    tail: IndexArray, head: IndexArray
) -> tuple[IndexArray, IndexArray, IndexArray, dict[str, IndexArray]]:
    """The fields of `Edges`, and any of its properties that are found on the way."""
    key = edge_keys(tail, head, max(count_of(tail), count_of(head)))
    order = sort_rows(key)
    starts = np.flatnonzero(run_heads(key[order]))
    return order, starts, np.diff(starts, append=len(order)), {}


@compiled
def _patches_of(twin: IndexArray) -> IndexArray:
    later = np.flatnonzero(twin > arange(len(twin)))
    return components(len(twin) // 3, later // 3, twin[later] // 3)


@compiled
def _tangled_corners(tail: IndexArray, twins: IndexArray, longest: int) -> IndexArray:
    corner, valence = np.zeros(count_of(tail), Index), np.bincount(tail)
    corner[tail] = arange(len(tail))
    single = np.zeros(len(valence), bool)
    vertex = np.flatnonzero(valence)
    at = start = corner[vertex]
    for steps in range(1, longest):
        twin = twins[at]
        at = next_corner(twin)
        home = (at == start) & (twin >= 0)
        single[vertex[home]] = valence[vertex[home]] == steps
        going = np.flatnonzero(~home & (twin >= 0))
        vertex, at, start = vertex[going], at[going], start[going]
        if not len(going):
            break
    return np.flatnonzero(~single[tail])


def next_corners(triangles: IndexArray) -> IndexArray:
    """The vertex that each half-edge runs to."""
    heads = np.empty(triangles.size, triangles.dtype)
    heads[:-1], heads[2::3] = triangles.reshape(-1)[1:], triangles[:, 0]
    return heads


def edge_keys(a: IndexArray, b: IndexArray, count: int) -> IndexArray:
    """One number for each pair of `count` vertices, whichever comes first."""
    return np.minimum(a, b) * count + np.maximum(a, b)


def pair_keys(ends: IndexArray, count: int) -> IndexArray:
    """The same for pairs (k, 2)."""
    return edge_keys(ends[:, 0], ends[:, 1], count)


def next_corner(corner: IndexArray) -> IndexArray:
    return np.where(corner % 3 == 2, corner - 2, corner + 1)


def shells(edges: Edges) -> IndexArray:
    """Each triangle's set of triangles that are joined by edges."""
    if edges.regular.all():
        return edges.patches
    a, b = edges.links(~edges.regular)
    patch = edges.patches
    return components(count_of(patch), patch[a // 3], patch[b // 3])[patch]


def leaky_shells(edges: Edges, shell: IndexArray, weight: IndexArray | int = 1) -> Mask:
    """The shells that have an unbalanced edge, for these weights of the half-edges."""
    if edges.regular.all() and np.ptp(weight) == 0:
        return np.zeros(count_of(shell), bool)
    return mask_of(count_of(shell), shell[edges.first[edges.balance(weight) != 0] // 3])


def fans(edges: Edges, a: IndexArray, b: IndexArray) -> IndexArray:
    """Each corner's fan, if half-edges `a` are glued to half-edges `b` of the same edges."""
    against = edges.tail[a] != edges.tail[b]
    after_a, after_b = next_corner(a), next_corner(b)
    at_tail, at_head = np.where(against, after_b, b), np.where(against, b, after_b)
    return components(
        len(edges.tail), np.concatenate([a, after_a]), np.concatenate([at_tail, at_head])
    )


def group_copies(triangles: IndexArray) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Triangles with the same corners, grouped in their order.

    Returns for each group its first triangle that faces the way most of them do, and how many more
    face that way than the other; and for each triangle its group.
    """
    chosen, weight = arange(len(triangles)), np.ones(len(triangles), Index)
    if not len(rows := may_be_copies(triangles)):
        return chosen, weight, chosen
    group, rising = group_rows(*_in_order(triangles[rows]))[1], parities(triangles[rows])
    net = np.bincount(group, rising).astype(Index)[group]
    chosen[rows], weight[rows] = rows[least_in_groups(group, rising * net < 0)[group]], abs(net)
    stands = chosen == arange(len(chosen))
    return np.flatnonzero(stands), weight[stands], (cumsum(stands) - 1)[chosen]


@compiled
def may_be_copies(triangles: IndexArray) -> IndexArray:
    """In order, at least the triangles that have the same corners as another."""
    low, middle, high = _in_order(triangles)
    count = count_of(high)
    keys = (low * count + middle) * count + high  # wrapping only adds ties
    ordered = np.sort(keys)
    repeated = ordered[~run_heads(ordered)]
    return np.flatnonzero(look_up(repeated, keys) >= 0) if len(repeated) else repeated


def _in_order(triangles: IndexArray) -> tuple[IndexArray, IndexArray, IndexArray]:
    a, b, c = triangles.T
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return low, a + b + c - low - high, high


def parities(triangles: IndexArray) -> IndexArray:
    """+1 or -1: the same for triangles with the same corners exactly if they face the same way."""
    a, b, c = triangles.T
    return plus_or_minus((a >= b) ^ (b < c) ^ (c < a))


def has_repeats(triangles: IndexArray) -> Mask:
    a, b, c = triangles.T
    return (a == b) | (b == c) | (c == a)


@compiled
def compact(count: int, triangles: IndexArray) -> tuple[IndexArray, IndexArray]:
    """The vertices in use, in order, and the triangles numbered by those alone."""
    used = np.zeros(count, bool)
    used[triangles] = True
    return np.flatnonzero(used), (cumsum(used) - 1)[triangles]
