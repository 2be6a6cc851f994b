"""Facets: the flat polygons that a program has split into triangles."""

from dataclasses import dataclass

import numpy as np

from .._mesh.graphs import components, count_of
from .._mesh.measures import heights, longest_sides, normals, spacing
from .._mesh.topology import Edges
from ..arrays import FloatArray, IndexArray, arange, group_rows, lengths, row_max, sum_rows, unit

_NOISE_STEPS = 8  # float32 steps by which a corner may be off its plane
_LEAST_BEND = 5e-4  # radians
_VAGUE = 0.02  # radians: a triangle whose normal is less sure than this takes its neighbour's


@dataclass(frozen=True)
class Facets:
    of_triangle: IndexArray
    normal: FloatArray
    centre: FloatArray
    area: FloatArray
    width: FloatArray  # that of a strip with its area and perimeter
    neighbours: IndexArray  # how many facets it borders

    def __len__(self) -> int:
        return len(self.area)


def find_facets(vertices: FloatArray, triangles: IndexArray, edges: Edges) -> Facets:
    doubled, each = normals(vertices, triangles), arange(len(triangles))
    noise = _NOISE_STEPS * row_max(spacing(vertices)[triangles])
    doubt = noise / np.maximum(heights(vertices, triangles), noise)
    normal, vague = unit(doubled), doubt > _VAGUE
    s, t = (side // 3 for side in edges.pairs(edges.regular))
    flat = (
        (lengths(normal[s] - normal[t]) < _LEAST_BEND + doubt[s] + doubt[t]) & ~vague[s] & ~vague[t]
    )
    slivers = each[vague]
    across = edges.twin[3 * slivers + longest_sides(vertices, triangles[slivers])]
    slivers, across = slivers[across >= 0], across[across >= 0] // 3

    def joined(s: IndexArray, t: IndexArray) -> tuple[IndexArray, FloatArray]:
        facet = components(len(each), np.concatenate([s, slivers]), np.concatenate([t, across]))
        return facet, sum_rows(facet, count_of(facet), doubled)

    facet, total = joined(s[flat], t[flat])
    # Bends that are each too small to see may add up, on a very fine mesh.
    astray = ~vague & (lengths(normal - unit(total)[facet]) > 4 * (_LEAST_BEND + doubt))
    if astray.any():
        flat &= (np.bincount(facet, astray) == 0)[facet[s]]
        facet, total = joined(s[flat], t[flat])
    area = lengths(total) / 2
    share = lengths(doubled) + 1e-300
    centre = (
        sum_rows(facet, len(area), vertices[triangles].mean(axis=1) * share[:, None])
        / np.bincount(facet, share)[:, None]
    )
    own = np.repeat(facet, 3)
    rim = np.flatnonzero((edges.twin < 0) | (own != own[edges.twin]))
    perimeter = np.bincount(
        own[rim], lengths(vertices[edges.head[rim]] - vertices[edges.tail[rim]]), len(area)
    )
    others = np.where(edges.twin[rim] < 0, -1, own[edges.twin[rim]])
    neighbours = np.bincount(own[rim[group_rows(own[rim], others)[0]]], minlength=len(area))
    return Facets(facet, unit(total), centre, area, 2 * area / (perimeter + 1e-300), neighbours)
