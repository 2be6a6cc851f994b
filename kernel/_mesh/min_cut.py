"""The cheapest choice of yes or no for each node of a graph."""

import numpy as np

from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    cumsum,
    group_rows,
    plus_or_minus,
    ranges,
    sort_rows,
)


def best_choice(gain: FloatArray, a: IndexArray, b: IndexArray, cost: FloatArray) -> Mask:
    """The fewest nodes with the most `gain`, less the `cost` of each link with only one end chosen."""
    count, apart = len(gain), a != b
    a, b = np.minimum(a, b)[apart], np.maximum(a, b)[apart]
    first, link = group_rows(a, b)
    a, b, cost = a[first], b[first], np.bincount(link, cost[apart], len(first))
    gain, chosen, undecided = gain.astype(np.float64), np.zeros(count, bool), np.ones(count, bool)
    # A node that outweighs all its links decides for itself, and then pulls on its neighbours.
    while True:
        pull = np.bincount(a, cost, count) + np.bincount(b, cost, count)
        sure = undecided & ((gain > pull) | (gain <= -pull))
        if not sure.any():
            break
        chosen |= sure & (gain > 0)
        undecided &= ~sure
        for one, other in ((a, b), (b, a)):
            gain += np.bincount(other, cost * sure[one] * plus_or_minus(chosen[one]), count)
        left = undecided[a] & undecided[b]
        a, b, cost = a[left], b[left], cost[left]
    nodes, number = np.flatnonzero(undecided), cumsum(undecided) - 1
    chosen[nodes] = _Network(gain[nodes], number[a], number[b], cost).still_reached()
    return chosen


class _Network:
    """Gains flow along links to losses. Arc k and arc k ^ 1 are the two ways along one link."""

    def __init__(self, gain: FloatArray, a: IndexArray, b: IndexArray, cost: FloatArray) -> None:
        self._spare, self._room = gain.copy(), np.repeat(cost, 2)
        self._tail, self._head = (np.stack(x, axis=1).reshape(-1) for x in ([a, b], [b, a]))
        self._by_tail, self._count = (
            sort_rows(self._tail),
            np.bincount(self._tail, minlength=len(gain)),
        )
        self._start = cumsum(self._count) - self._count

    def still_reached(self) -> Mask:
        """After the most flow, the nodes that some gain can still reach.

        In each round, all that is spare runs down the shortest ways to the losses, as far as there is room.
        Those ways only get longer, so the rounds end.
        """
        while True:
            steps, reached = self._search(self._spare < 0, backwards=True)
            if not (self._spare[reached] > 0).any():
                return self._search(self._spare > 0, backwards=False)[1]
            for arcs in reversed(steps):
                self._push(arcs[self._spare[self._tail[arcs]] > 0])

    def _search(self, start: Mask, *, backwards: bool) -> tuple[list[IndexArray], Mask]:
        """The arcs with room that each step of a search takes to new nodes, and all nodes that it reaches."""
        steps, reached, front = [], start, np.flatnonzero(start)
        while len(front):
            arcs = self._by_tail[ranges(self._start[front], self._count[front])]
            arcs = arcs[~reached[self._head[arcs]] & (self._room[arcs ^ backwards] > 0)]
            front = np.unique(self._head[arcs])
            reached[front] = True
            steps.append(arcs ^ backwards)
        return steps, reached

    def _push(self, arcs: IndexArray) -> None:
        """Each node shares what it has among its arcs, by their room."""
        if not len(arcs):
            return
        first, node = group_rows(self._tail[arcs])
        nodes, room = self._tail[arcs[first]], self._room[arcs]
        spare, total = self._spare[nodes], np.bincount(node, room)
        flow = room * (np.minimum(spare, total) / total)[node]
        self._spare[nodes] = np.maximum(spare - total, 0)
        np.add.at(self._spare, self._head[arcs], flow)
        self._room[arcs] -= flow
        self._room[arcs ^ 1] += flow
