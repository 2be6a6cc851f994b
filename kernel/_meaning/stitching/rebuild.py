"""The last resort, for triangles that are shaken too far to be stitched: a new surface through them."""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components
from ..._mesh.grids import Grid, contour, samples
from ..._mesh.measures import areas, normals, side_for
from ..._mesh.orientation import turn_to_agree
from ..._mesh.topology import Edges, compact
from ..._search.boxes import close_pairs
from ..._search.nearest import nearest_triangles
from ...arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    chunks,
    dot,
    mask_of,
    sum_rows,
    unit,
)

_FEWEST = 100  # triangles in one region: fewer are as quickly bridged
_UNSTITCHED = 0.4  # of a region's sides are still free; missing faces leave far fewer
_CROSSING = 0.1  # of its triangles cross another: that tells a shaken surface from a mosaic
_IN_LINE = 0.6  # the mean agreement of neighbours' normals: that tells it from a heap of leaves
_NEIGHBOURHOOD = 1.3  # sizes of a triangle
_CELL = 0.6  # sizes of a usual triangle
_STENCIL = np.array(list(np.ndindex(6, 6, 6)), Index) - 2
_BLUR = 0.9  # cells
_FAINTEST = 0.04  # of the weight that a whole surface has at a node on it
_SPECK = 0.002  # of the new surface's area


@dataclass(frozen=True)
class Rebuilt:
    replaced: Mask  # of the given triangles
    vertices: FloatArray
    triangles: IndexArray
    nearest: IndexArray  # for each new triangle, a given one
    cell: float  # about how far apart the two may be


def rebuild(
    vertices: FloatArray, triangles: IndexArray, lone: Mask, crossing: Mask
) -> Rebuilt | None:
    """`lone` triangles had no neighbour before they were stitched, and `crossing` ones met another."""
    these = np.flatnonzero(lone)
    if len(these) < _FEWEST:
        return None
    edges = Edges.of_triangles(triangles)
    free = (edges.uses[edges.of_half_edge] == 1).reshape(-1, 3).mean(axis=1)[these]
    if (free > 0.5).sum() < _FEWEST:
        return None
    faces, each = triangles[these], arange(len(these))
    area, normal = areas(vertices, faces), unit(normals(vertices, faces))
    centre, size = vertices[faces].mean(axis=1), side_for(area)
    usual = float(np.median(size))
    a, b = close_pairs(centre, each, _NEIGHBOURHOOD * np.maximum(size, usual), each)
    # Neighbours within one surface are beside each other. The two sides of a wall are not.
    way = unit(centre[b] - centre[a])
    beside = 1 - np.maximum(abs(dot(way, normal[a])), abs(dot(way, normal[b]))) ** 2
    vote = dot(normal[a] - 2 * dot(normal[a], way)[:, None] * way, normal[b]) * beside**2
    region = components(len(these), a, b)
    count = np.bincount(region)
    hopeless = (count >= _FEWEST) & (np.bincount(region, free) > _UNSTITCHED * count)
    hopeless &= np.bincount(region, crossing[these]) > _CROSSING * count
    hopeless &= np.bincount(region[a], abs(vote), len(count)) > _IN_LINE * np.bincount(
        region[a], beside**2, len(count)
    )
    chosen = hopeless[region]
    if not chosen.any():
        return None
    normal[turn_to_agree(a, b, vote, area)] *= -1
    cell = _CELL * float(np.median(size[chosen]))
    points, new = _through(vertices, faces[chosen], normal[chosen], area[chosen], cell)
    near = nearest_triangles(
        vertices, faces[chosen], points[new].mean(axis=1), 5 * cell, widen=True
    )
    if not len(near.point):
        return None
    used, new = compact(len(points), new[near.point])
    return Rebuilt(
        mask_of(len(triangles), these[chosen]),
        points[used],
        new,
        these[chosen][near.triangle],
        cell,
    )


def _through(
    vertices: FloatArray, faces: IndexArray, normal: FloatArray, area: FloatArray, cell: float
) -> tuple[FloatArray, IndexArray]:
    """Where the mean height over the nearby faces' planes is zero."""
    points, owner = samples(vertices, faces, 1.5 * cell)
    share = (area / np.bincount(owner))[owner] / (2 * np.pi * (_BLUR * cell) ** 2)
    grid = Grid.around(points, cell, 4)
    index = grid.index(points)
    found, sums = [], []
    for part in chunks(len(points), 4096):
        offset = (index[part, None] + _STENCIL) * cell + (grid.origin - points[part, None])
        weight = share[part, None] * np.exp(-dot(offset, offset) / (2 * (_BLUR * cell) ** 2))
        terms = np.stack([weight, weight * dot(offset, normal[owner[part], None])], axis=2)
        nodes, node = np.unique(
            grid.steps(index[part])[:, None] + grid.steps(_STENCIL), return_inverse=True
        )
        found.append(nodes)
        sums.append(sum_rows(node.reshape(-1), len(nodes), terms.reshape(-1, 2)))
    nodes, node = np.unique(np.concatenate(found), return_inverse=True)
    weight, height = sum_rows(node, len(nodes), np.concatenate(sums)).T
    known = weight > _FAINTEST
    points, triangles = contour(grid, nodes[known], height[known] / weight[known])
    piece = Edges.of_triangles(triangles).patches
    size = np.bincount(piece, areas(points, triangles))
    return points, triangles[(size > _SPECK * size.sum())[piece]]
