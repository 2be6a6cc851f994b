"""Short loops around the handles of a closed surface: around a thin bar, or through a narrow tunnel."""

from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    lengths,
    mask_of,
    scattered,
    sort_rows,
)
from .graphs import spanning_links
from .topology import Edges

_MOST_VISITED = 300  # vertices around a start: a loop that needs more is no short one
_SKIPPED = 0.15  # of the longest loop: starts that near to one that found nothing are passed over


def handle_count(triangles: IndexArray, shell: IndexArray) -> int:
    """Of a closed, manifold surface, by Euler's formula."""
    vertices = np.count_nonzero(np.bincount(triangles.reshape(-1)))
    return np.count_nonzero(np.bincount(shell)) - (vertices - len(triangles) // 2) // 2


def short_loops(vertices: FloatArray, edges: Edges, longest: float, near: Mask) -> list[list[int]]:
    """Loops of vertices that do not part the surface, and keep clear of each other; the shortest first.

    Each has a vertex that is `near`. Where there are handles with such loops, at least some are found.
    """
    mark = _marks(edges, len(vertices))
    order = sort_rows(edges.tail)
    starts = np.searchsorted(edges.tail[order], arange(len(vertices) + 1)).tolist()
    steps = lengths(vertices[edges.head] - vertices[edges.tail])
    graph = _Graph(starts, edges.head[order].tolist(), steps[order].tolist(), mark[order].tolist())
    # Every such loop has a marked edge, so only their ends are tried.
    tried, found = (
        (~mask_of(len(vertices), edges.tail[(mark != 0) & (edges.direction > 0)])).tolist(),
        [],
    )
    for start in np.flatnonzero(_within(edges, steps, near, longest / 2)).tolist():
        if not tried[start] and (closed := graph.shortest_loop(start, longest, tried)):
            found.append(closed)
    loops, taken = [], set[int]()
    for _, loop in sorted(found):
        if near[loop].any() and taken.isdisjoint(loop):
            loops.append(loop)
            taken.update(x for at in loop for x in graph.head[starts[at] : starts[at + 1]])
    return loops


def _marks(edges: Edges, count: int) -> IndexArray:
    """Numbers on the half-edges, whose sum along a loop is zero if that parts the surface, else hardly ever.

    A tree of edges joins the vertices, and a tree across other edges the triangles. The edges in neither
    are two for each handle, and get arbitrary numbers. Then the sum around each triangle is made zero.
    """
    a, b = edges.pairs(edges.regular)
    free = ~spanning_links(count, edges.tail[a], edges.head[a])
    a, b = a[free], b[free]
    crossing = spanning_links(len(edges.tail) // 3, a // 3, b // 3)
    mark = np.zeros(len(edges.tail), Index)
    mark[a[~crossing]] = 1 + scattered(a[~crossing])
    mark[b[~crossing]] = -mark[a[~crossing]]
    unknown = mask_of(len(mark), np.append(a[crossing], b[crossing])).reshape(-1, 3)
    leaves = np.flatnonzero(unknown.sum(axis=1) == 1)
    while len(leaves):
        side = 3 * leaves + unknown[leaves].argmax(axis=1)
        twin = edges.twin[side]
        mark[side] = -mark.reshape(-1, 3)[leaves].sum(axis=1)
        mark[twin] = -mark[side]
        unknown.flat[side] = unknown.flat[twin] = False
        leaves = np.unique(twin // 3)
        leaves = leaves[unknown[leaves].sum(axis=1) == 1]
    return mark


def _within(edges: Edges, steps: FloatArray, near: Mask, reach: float) -> Mask:
    """The vertices that are no farther than this along edges from a `near` one."""
    far, front = np.where(near, 0.0, np.inf), near
    while front.any():
        rows = np.flatnonzero(front[edges.tail])
        way, before = far[edges.tail[rows]] + steps[rows], far.copy()
        np.minimum.at(far, edges.head[rows[way <= reach]], way[way <= reach])
        front = far < before
    return far <= reach


@dataclass(frozen=True)
class _Graph:
    """The half-edges that leave vertex v are those from `starts[v]` to `starts[v + 1]`."""

    starts: list[int]
    head: list[int]
    length: list[float]
    mark: list[int]

    def shortest_loop(
        self, start: int, longest: float, tried: list[bool]
    ) -> tuple[float, list[int]] | None:
        """With its length. Two shortest paths from the start close it where their marks differ."""
        done: dict[
            int, tuple[float, int, int]
        ] = {}  # the way to each vertex, its marks, and the one before
        waiting, best = [(0.0, start, 0, -1)], (longest * (1 + 2 * _SKIPPED), -1, -1)
        while waiting and 2 * waiting[0][0] < best[0] and len(done) < _MOST_VISITED:
            way, at, total, before = heappop(waiting)
            if at in done:
                continue
            done[at] = way, total, before
            for row in range(self.starts[at], self.starts[at + 1]):
                end, onward = self.head[row], way + self.length[row]
                if end not in done:
                    heappush(waiting, (onward, end, total + self.mark[row], at))
                elif done[end][1] != total + self.mark[row]:
                    best = min(best, (onward + done[end][0], at, end))
        farthest = done[next(reversed(done))][0]
        for at, (way, _, _) in done.items():
            tried[at] |= way < 2 * _SKIPPED * farthest
        if best[1] < 0:
            return None
        one, other = [best[1]], [best[2]]
        while one[-1] != other[-1]:
            path = (
                one if (done[one[-1]][0], one[-1] != start) > (done[other[-1]][0], False) else other
            )
            path.append(done[path[-1]][2])
        length = best[0] - 2 * done[one[-1]][0]
        return (length, one + other[-2::-1]) if length <= longest else None
