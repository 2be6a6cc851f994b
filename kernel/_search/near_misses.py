"""Places where a surface comes close to itself: a vertex to a triangle, or an edge to an edge."""

from dataclasses import dataclass

import numpy as np

from .._columns import columns_of, cross, inner
from .._compiled import compiled
from .._mesh.barycentric import nearest_weights
from .._mesh.measures import heights, longest_sides
from .._mesh.topology import Edges
from ..arrays import FloatArray, IndexArray, Mask, dot, lengths, mask_of, no_indices, unit
from .box_tree import Pairs, in_batches
from .boxes import in_order, overlaps_between, overlaps_within, widened_boxes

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
    points = np.flatnonzero(mask_of(len(vertices), triangles))[:, None]
    faces = _uncrowded(vertices, triangles)
    ends = Edges.of_triangles(faces).ends
    face, point = in_order([_close_elements(vertices, faces, points, _SPARE * reach, at)])
    one, other = in_order([_close_elements(vertices, ends, ends, _SPARE * reach, at)])
    thin = triangles[(heights(vertices, triangles) <= reach) & at[triangles].any(axis=1)]
    slivers = np.take_along_axis(
        thin, (longest_sides(vertices, thin)[:, None] + [2, 0, 1, 1]) % 3, 1
    )
    to_faces = np.vstack([np.hstack([points[point], faces[face]]), slivers])
    return _measured(vertices, to_faces, np.hstack([ends[one], ends[other]]), reach)


def _uncrowded(vertices: FloatArray, triangles: IndexArray) -> IndexArray:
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
def _close_elements(
    vertices: FloatArray, elements: IndexArray, others: IndexArray, reach: float, at: Mask
) -> Pairs:
    """At least the near misses of triangles with points, or once each those of edges with the same edges."""
    edges = others.shape[1] == 2
    boxes = widened_boxes(vertices, others, reach / 2 if edges else reach)
    batches = overlaps_within(*boxes) if edges else overlaps_between(vertices, elements, *boxes)
    marked, other_marked = at[elements].any(axis=1), at[others].any(axis=1)
    found = [(no_indices(), no_indices())]
    for a, b in in_batches(batches):
        a, b = (np.minimum(a, b), np.maximum(a, b)) if edges else (a, b)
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
    normal = unit(np.cross(triangle[:, 1] - triangle[:, 0], triangle[:, 2] - triangle[:, 0]))
    over, height = (weights > 0).all(axis=1), -dot(normal, triangle[:, 0])
    way[over] = (normal * height[:, None])[over]
    return NearMisses(
        corners, np.hstack([np.ones((len(point), 1)), -weights]), unit(way), lengths(way)
    )


def _between_edges(vertices: FloatArray, corners: IndexArray) -> NearMisses:
    """Where they are nearest at an end, that is a vertex's miss, and the distance here is infinite."""
    p, q, r, s = vertices.take(corners.T, axis=0)
    normal = np.cross(q - p, s - r)
    square = np.maximum(dot(normal, normal), 1e-300)
    t, u = (dot(np.cross(r - p, along), normal) / square for along in (s - r, q - p))
    way = normal * (dot(p - r, normal) / square)[:, None]
    within = (t > 0) & (t < 1) & (u > 0) & (u < 1)
    share = np.stack([1 - t, t, u - 1, -u], axis=1)
    return NearMisses(corners, share, unit(way), np.where(within, lengths(way), np.inf))
