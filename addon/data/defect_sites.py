"""Marked faces gathered into places that an artist can visit one by one."""

from dataclasses import dataclass

import numpy as np

from ...kernel.arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    extents,
    group_rows,
    inverse_of,
    lengths,
    sum_rows,
)
from ...kernel.mesh import loose_parts, normals
from .polymesh import PolyMesh


@dataclass(frozen=True)
class Sites:
    low: FloatArray  # the corners of each one's box
    high: FloatArray
    spot: FloatArray  # a point on it
    facing: FloatArray  # the sum of its normals, each as long as twice the area
    area: FloatArray

    @classmethod
    def of(cls, corners: FloatArray, site: IndexArray) -> "Sites":
        """For triangles (k, 3, 3), and the site that each is of."""
        points, triangles = _soup(corners)
        first, normal = group_rows(site)[0], normals(points, triangles)
        low, high = extents(np.repeat(site, 3), len(first), points)
        area, spot = np.bincount(site, lengths(normal)) / 2, points[triangles[first]].mean(axis=1)
        return cls(low, high, spot, sum_rows(site, len(first), normal), area)

    def __len__(self) -> int:
        return len(self.low)


def find_sites(corners: FloatArray) -> IndexArray:
    """Triangles (k, 3, 3) that touch at a corner are one site. Sites are in their triangles' order."""
    site = loose_parts(*_soup(corners))
    return inverse_of(np.argsort(group_rows(site)[0]))[site]


def _soup(corners: FloatArray) -> tuple[FloatArray, IndexArray]:
    return corners.reshape(-1, 3).astype(np.float64), arange(3 * len(corners)).reshape(-1, 3)


def rim_edges(mesh: PolyMesh) -> Mask:
    """Those that have one face."""
    return np.bincount(mesh.corner_edge, minlength=len(mesh.edges)) == 1
