"""Short loops around the handles of a closed surface: around a thin bar, or through a narrow tunnel."""

from dataclasses import dataclass
from heapq import heappop, heappush

import numpy as np

from .._compiled import compiled
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    mask_of,
    scattered,
    sort_rows,
)
from .graphs import spanning_links
from .measures import side_lengths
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
    starts = np.searchsorted(edges.tail[order], arange(len(vertices) + 1))
    steps = side_lengths(vertices, edges.tail.reshape(-1, 3)).reshape(-1)
    graph = _Graph(starts, edges.head[order], steps[order], mark[order])
    # Every such loop has a marked edge, so only their ends are tried.
    marked = mask_of(len(vertices), edges.tail[(mark != 0) & (edges.direction > 0)])
    origins = np.flatnonzero(marked & _within(edges, steps, near, longest / 2))
    loops, taken = [], np.zeros(len(vertices), bool)
    for _, loop in sorted(_shortest_loops(graph, origins, longest, _MOST_VISITED, _SKIPPED)):
        if near[loop].any() and not taken[loop].any():
            loops.append(loop)
            for at in loop:
                taken[graph.head[starts[at] : starts[at + 1]]] = True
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
    return _balanced(mark, mask_of(len(mark), np.append(a[crossing], b[crossing])), edges.twin)


@compiled
def _balanced(mark: IndexArray, unknown: Mask, twins: IndexArray) -> IndexArray:
    """With the unknown marks filled in, from the leaves of the tree that crosses their edges."""
    mark, unknown = mark.copy(), unknown.reshape(-1, 3).copy()
    leaves = np.flatnonzero(unknown.sum(axis=1) == 1)
    while len(leaves):
        side = 3 * leaves + unknown[leaves].argmax(axis=1)
        twin = twins[side]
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

    starts: IndexArray
    head: IndexArray
    length: FloatArray
    mark: IndexArray


_Reached = dict[
    int, tuple[float, int, int]
]  # the way to each vertex, its marks, and the one before


@compiled
def _shortest_loops(
    graph: _Graph, origins: IndexArray, longest: float, most_visited: int, skipped: float
) -> list[tuple[float, list[int]]]:
    """With their lengths. Two shortest paths from an origin close a loop where their marks differ."""
    starts, head, length, mark = (column.tolist() for column in vars(graph).values())
    found, tried = [], set[int]()
    for start in origins.tolist():
        if start in tried:
            continue
        done: _Reached = {}
        waiting, best = [(0.0, start, 0, -1)], (longest * (1 + 2 * skipped), -1, -1)
        while waiting and 2 * waiting[0][0] < best[0] and len(done) < most_visited:
            way, at, total, before = heappop(waiting)
            if at in done:
                continue
            done[at] = way, total, before
            for row in range(starts[at], starts[at + 1]):
                end, onward = head[row], way + length[row]
                if end not in done:
                    heappush(waiting, (onward, end, total + mark[row], at))
                elif done[end][1] != total + mark[row]:
                    best = min(best, (onward + done[end][0], at, end))
        near = 2 * skipped * done[next(reversed(done))][0] if done else 0
        tried.update(at for at, (way, _, _) in done.items() if way < near)
        if best[1] >= 0:
            loop, shared = _traced(done, start, *best[1:])
            if best[0] - 2 * shared <= longest:
                found.append((best[0] - 2 * shared, loop))
    return found


def _traced(done: _Reached, start: int, *ends: int) -> tuple[list[int], float]:
    """The loop of the paths to an edge's two ends, and the length of what they have in common."""
    one, other = ([end] for end in ends)
    while one[-1] != other[-1]:
        farther = (done[one[-1]][0], one[-1] != start) > (done[other[-1]][0], False)
        path = one if farther else other
        path.append(done[path[-1]][2])
    return one + other[-2::-1], done[one[-1]][0]
