"""An operation's result as polygons, and the old elements that each new one takes after."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel import Result
from ....kernel.arrays import FloatArray, Index, IndexArray, Mask, dot, full, look_up, mask_of, unit
from ....kernel.mesh import Edges, compact, normals
from ..polymesh import PolyMesh
from .origins import Origins, locate
from .valid_polygons import Splitter, rejoin

_CREASE = np.cos(np.radians(30))


@dataclass(frozen=True)
class Sampling:
    """For each new element the nearest old one; and for some, three old ones with weights."""

    nearest: IndexArray
    blended: IndexArray
    among: IndexArray
    weights: FloatArray

    @classmethod
    def at(cls, origins: Origins, rows: IndexArray) -> "Sampling":
        blended = np.flatnonzero(mask_of(len(origins.nearest), origins.blended)[rows])
        place = look_up(origins.blended, rows[blended])
        return cls(origins.nearest[rows], blended, origins.corners[place], origins.weights[place])

    def through(self, index: IndexArray) -> "Sampling":
        """With `index[i]` for each old element i."""
        return replace(self, nearest=index[self.nearest], among=index[self.among])

    def mix(self, values: NDArray[Any]) -> FloatArray:
        return np.einsum("ij,ij...->i...", self.weights, values[self.among])


@dataclass(frozen=True)
class Tracing:
    mesh: PolyMesh  # with no layers
    vertex: IndexArray  # of each vertex, which of the result's it is
    kept: Mask  # vertices that are still the nearest old one, though they may have been moved
    points: Sampling
    corners: Sampling
    row: IndexArray  # of each corner, which of the result's (3t + k) it is
    turned: IndexArray  # corners of faces that face against their donors
    old_edge: IndexArray  # (2, edges) the old edge on each side, or -1
    creases: IndexArray  # edges that the operation made, and that are too sharp to shade smoothly
    donor: IndexArray  # of each polygon, the old one
    added: Mask
    untouched: Mask  # polygons that are exactly as they were
    polygon: IndexArray  # of each of the result's triangles


def trace(
    old: PolyMesh, result: Result, split: Splitter, largest: float, beside: IndexArray, alone: Mask
) -> Tracing:
    """`beside` holds further triangles over the result's vertices, which must not be crossed."""
    origins = locate(old, result)
    polygons = rejoin(old, result, origins, split, largest, beside, alone)
    rows, vertex = polygons.corners, result.triangles.reshape(-1)
    used, corner_vertex = compact(len(result.vertices), vertex[rows])
    mesh = PolyMesh(result.vertices[used], polygons.sizes, corner_vertex, polygons.triangle_corners)
    triangle = rows[mesh.starts] // 3

    # A vertex takes after a corner that it was, or else after one of a face that was not added.
    sourced = np.repeat(result.source >= 0, 3)
    row_of_vertex = np.empty(len(result.vertices), Index)
    for better in (~sourced, sourced, sourced & ~mask_of(len(vertex), origins.blended)):
        row_of_vertex[vertex[better]] = np.flatnonzero(better)
    row_of_vertex = row_of_vertex[used]
    rim = row_of_vertex[corner_vertex]  # an added corner takes after its rim, if it is on one

    edges = Edges.of(corner_vertex, corner_vertex[mesh.next_corner])
    side = origins.side[rows]
    old_edge = full((2, len(edges)), -1)
    if len(old.edges):
        old_edge[0] = np.where(side < 0, -1, old.corner_edge[side])[edges.first]
        old_edge[1, edges.of_half_edge[side >= 0]] = old.corner_edge[side[side >= 0]]

    return Tracing(
        mesh=replace(mesh, edges=edges.ends, corner_edge=edges.of_half_edge),
        vertex=used,
        kept=sourced[row_of_vertex] & origins.at_corner[row_of_vertex],
        points=Sampling.at(origins, row_of_vertex).through(old.corner_vertex),
        corners=Sampling.at(origins, np.where(~sourced[rows] & sourced[rim], rim, rows)),
        row=rows,
        turned=np.flatnonzero(origins.turned[rows // 3]),
        old_edge=old_edge,
        creases=_creases(result, edges, rows, side),
        donor=old.triangle_polygon[result.donor[triangle]],
        added=result.source[triangle] < 0,
        untouched=polygons.untouched,
        polygon=polygons.of_triangle,
    )


def _creases(result: Result, edges: Edges, rows: IndexArray, side: IndexArray) -> IndexArray:
    a, b = edges.pairs(edges.regular)
    new = (side[a] < 0) | (side[b] < 0)
    a, b = a[new], b[new]
    vertices = result.vertices.astype(np.float64)
    one, other = (unit(normals(vertices, result.triangles[rows[x] // 3])) for x in (a, b))
    return edges.of_half_edge[a[dot(one, other) < _CREASE]]
