"""Places where a surface comes close to itself: a vertex to a triangle, or an edge to an edge."""

from dataclasses import dataclass

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from .._mesh.barycentric import nearest_weights
from .._mesh.measures import heights, longest_sides
from .._mesh.topology import next_corners, pair_keys
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    cross_rows,
    dot,
    group_rows,
    lengths,
    mask_of,
    no_indices,
    unit,
)
from .box_tree import Pairs, in_batches
from .boxes import overlaps_between, overlaps_within, widened_boxes

_SAMPLE, _MOST_NEIGHBOURS = 32, 1000  # as in a fan of thousands of slivers
_SPARE = 1.001  # of the reach, so that the first, quick search misses nothing by its own rounding


@dataclass(frozen=True)
class NearMisses:
    """The sum of the `corners`, each times its `share`, leads across the gap."""

    corners: IndexArray  # (k, 4) a vertex and a triangle, or two edges
    share: FloatArray  # (k, 4) positive on the one side, and negative on the other
    way: FloatArray  # (k, 3) the unit direction in which the first would move away from the second
    distance: FloatArray

    def __len__(self) -> int:
        return len(self.distance)

    def only(self, kept: Mask) -> "NearMisses":
        return NearMisses(*(column[kept] for column in vars(self).values()))

    def measured(self, vertices: FloatArray) -> "NearMisses":
        """Again, now that the vertices have moved a little."""
        of_edges = self.share[:, 1] > 0
        return _measured(vertices, self.corners[~of_edges], self.corners[of_edges], np.inf)


def near_misses(vertices: FloatArray, triangles: IndexArray, reach: float, at: Mask) -> NearMisses:
    """Those within reach that have one of the vertices `at`. What shares a vertex is no miss.

    But the apex of a sliver is one, with its own long side for the triangle. Where thousands of
    long triangles crowd, some are passed over.
    """
    found = _close_corners(vertices, uncrowded(vertices, triangles), _SPARE * reach, at)
    to_faces, of_edges = (rows[at[rows].any(axis=1)] for rows in found)
    later = pair_keys(of_edges[:, :2], len(vertices)) > pair_keys(of_edges[:, 2:], len(vertices))
    of_edges[later] = of_edges[later][:, [2, 3, 0, 1]]
    to_faces, of_edges = (rows[group_rows(*rows.T)[0]] for rows in (to_faces, of_edges))
    thin = triangles[(heights(vertices, triangles) <= reach) & at[triangles].any(axis=1)]
    slivers = np.take_along_axis(
        thin, (longest_sides(vertices, thin)[:, None] + [2, 0, 1, 1]) % 3, 1
    )
    return _measured(vertices, np.vstack([to_faces, slivers]), of_edges, reach)


def uncrowded(vertices: FloatArray, triangles: IndexArray) -> IndexArray:
    """Without the longest, for as long as their boxes meet so many others that a search would be slow."""
    while len(triangles) > _MOST_NEIGHBOURS:
        some = triangles[:: len(triangles) // _SAMPLE + 1]
        met = sum(len(a) for a, _ in overlaps_between(vertices, some, vertices, triangles))
        if met <= _MOST_NEIGHBOURS * len(some):
            break
        size = np.sort(np.ptp(vertices[triangles], axis=1), axis=1)[:, 1]
        triangles = triangles[np.sort(np.argsort(size, kind="stable")[: 3 * len(size) // 4])]
    return triangles


def _measured(
    vertices: FloatArray, to_faces: IndexArray, of_edges: IndexArray, reach: float
) -> NearMisses:
    found = _to_triangles(vertices, to_faces), _between_edges(vertices, of_edges)
    both = NearMisses(*map(np.concatenate, zip(*(vars(x).values() for x in found), strict=True)))
    return both.only(np.isfinite(both.distance) & (both.distance <= reach))


@compiled
def _close_corners(vertices: FloatArray, faces: IndexArray, reach: float, at: Mask) -> Pairs:
    """At least the near misses of a vertex with a face, and of two edges, each as four corners.

    A closed surface runs along each edge both ways, so only the way to the higher vertex is taken.
    """
    points = np.flatnonzero(mask_of(len(vertices), faces))[:, None]
    tail, head = faces.reshape(-1), next_corners(faces)
    ends = np.stack([tail[tail < head], head[tail < head]], axis=1)
    face, point = _close_elements(vertices, faces, points, reach, at)
    one, other = _close_elements(vertices, ends, ends, reach, at)
    return np.hstack([points[point], faces[face]]), np.hstack([ends[one], ends[other]])


def _close_elements(
    vertices: FloatArray, elements: IndexArray, others: IndexArray, reach: float, at: Mask
) -> Pairs:
    """Of triangles with points, or once each of edges with the same edges."""
    edges = others.shape[1] == 2
    boxes = widened_boxes(vertices, others, reach / 2 if edges else reach)
    batches = overlaps_within(*boxes) if edges else overlaps_between(vertices, elements, *boxes)
    marked, other_marked = at[elements].any(axis=1), at[others].any(axis=1)
    found = [(no_indices(), no_indices())]
    for a, b in in_batches(batches):
        own, theirs = columns_of(elements, a), columns_of(others, b)
        rows = np.flatnonzero((marked[a] | other_marked[b]) & (own[:, None] != theirs).all((0, 1)))
        p, q, r, s = columns_of(vertices, np.concatenate([own, theirs])[:, rows]).swapaxes(0, 1)
        # All four corners are within reach of one plane.
        normal = cross(q - p, s - r if edges else r - p)
        rows = rows[inner(normal, s - p) ** 2 <= reach**2 * inner(normal, normal)]
        found.append((a[rows], b[rows]))
    a, b = map(np.concatenate, zip(*found, strict=True))
    return a, b


def _to_triangles(vertices: FloatArray, corners: IndexArray) -> NearMisses:
    point, triangle = vertices[corners[:, 0]], vertices[corners[:, 1:]]
    triangle -= point[:, None]
    weights = nearest_weights(triangle, np.zeros((len(point), 1, 3)), corners[:, 1:], 0.0)[0][:, 0]
    way = -(weights[..., None] * triangle).sum(axis=1)
    # Over a triangle its normal is the surer direction, however small the distance.
    normal = unit(cross_rows(triangle[:, 1] - triangle[:, 0], triangle[:, 2] - triangle[:, 0]))
    over, height = (weights > 0).all(axis=1), -dot(normal, triangle[:, 0])
    way[over] = (normal * height[:, None])[over]
    return NearMisses(
        corners, np.hstack([np.ones((len(point), 1)), -weights]), unit(way), lengths(way)
    )


def _between_edges(vertices: FloatArray, corners: IndexArray) -> NearMisses:
    """Where they are nearest at an end, that is a vertex's miss, and the distance here is infinite."""
    p, q, r, s = vertices.take(corners.T, axis=0)
    normal = cross_rows(q - p, s - r)
    square = np.maximum(dot(normal, normal), 1e-300)
    t, u = (dot(cross_rows(r - p, along), normal) / square for along in (s - r, q - p))
    way = normal * (dot(p - r, normal) / square)[:, None]
    within = (t > 0) & (t < 1) & (u > 0) & (u < 1)
    share = np.stack([1 - t, t, u - 1, -u], axis=1)
    return NearMisses(corners, share, unit(way), np.where(within, lengths(way), np.inf))
