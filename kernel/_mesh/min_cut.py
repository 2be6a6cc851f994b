"""The cheapest choice of yes or no for each node of a graph."""

from collections import deque

import numpy as np

from ..arrays import FloatArray, IndexArray, Mask, cumsum, group_rows, plus_or_minus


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
        self._spare: list[float] = gain.tolist()
        self._head: list[int] = np.stack([b, a], axis=1).reshape(-1).tolist()
        self._room: list[float] = np.repeat(cost, 2).tolist()
        self._arcs: list[list[int]] = [[] for _ in gain]
        for arc in range(len(self._head)):
            self._arcs[self._head[arc ^ 1]].append(arc)

    def still_reached(self) -> list[bool]:
        """After the most flow, the nodes that some gain can still reach."""
        while True:
            arrival, losses = self._search()
            if not losses:
                return [node in arrival for node in range(len(self._spare))]
            for node in losses:
                self._push(node, arrival)

    def _search(self) -> tuple[dict[int, int], list[int]]:
        """The last arc of a shortest way from a gain to each node, and the losses among those."""
        arrival = {node: -1 for node, spare in enumerate(self._spare) if spare > 0}
        waiting, losses = deque(arrival), []
        while waiting:
            for arc in self._arcs[waiting.popleft()]:
                if self._room[arc] > 0 and (node := self._head[arc]) not in arrival:
                    arrival[node] = arc
                    waiting.append(node)
                    if self._spare[node] < 0:
                        losses.append(node)
        return arrival, losses

    def _push(self, end: int, arrival: dict[int, int]) -> None:
        way, start = [], end
        while arrival[start] >= 0:
            way.append(arrival[start])
            start = self._head[way[-1] ^ 1]
        flow = min(self._spare[start], -self._spare[end], *(self._room[arc] for arc in way))
        self._spare[start] -= flow
        self._spare[end] += flow
        for arc in way:
            self._room[arc] -= flow
            self._room[arc ^ 1] += flow
