"""Defective faces gathered into places that an artist can visit one by one."""

from dataclasses import dataclass

import numpy as np

from ...kernel.arrays import FloatArray, Mask, extents, group_rows, lengths, sum_rows
from ...kernel.mesh import compact, count_of, loose_parts, normals
from .polymesh import PolyMesh


@dataclass(frozen=True)
class Sites:
    low: FloatArray  # the corners of each one's box
    high: FloatArray
    spot: FloatArray  # a point on it
    facing: FloatArray  # the sum of its normals, each as long as twice the area
    area: FloatArray

    def __len__(self) -> int:
        return len(self.low)


def find_sites(mesh: PolyMesh, polygons: Mask) -> Sites:
    """Faces that touch at a corner are one site, welded or not."""
    used, triangles = compact(len(mesh.positions), mesh.triangles[polygons[mesh.triangle_polygon]])
    points = mesh.positions[used].astype(np.float64)
    first, site = group_rows(loose_parts(points, triangles))
    low, high = extents(np.repeat(site, 3), count_of(site), points[triangles.reshape(-1)])
    normal = normals(points, triangles)
    area = np.bincount(site, lengths(normal)) / 2
    return Sites(
        low, high, points[triangles[first]].mean(axis=1), sum_rows(site, len(first), normal), area
    )


def rim_lines(mesh: PolyMesh) -> FloatArray:
    """(k, 2, 3) the edges that have one face."""
    return mesh.positions[mesh.edges[np.bincount(mesh.corner_edge, minlength=len(mesh.edges)) == 1]]
