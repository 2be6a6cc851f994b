"""A mesh as an artist has it: polygons, with layers of data."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...kernel.arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    cumsum,
    mask_of,
    next_in_run,
    no_indices,
    ranges,
    run_heads,
)

Mesh = tuple[FloatArray, IndexArray]  # vertices and triangles, as the kernel takes them
Domain = Literal["POINT", "EDGE", "FACE", "CORNER"]
Blend = Literal[
    "nearest",  # integers, flags and text
    "linear",
    "position",  # a shape key: its offset from the mesh is what is linear
    "normal",
    "barycentric",  # of corners, in the triangle that their face was: an added face has its middle
    "rotation",  # quaternions
]


@dataclass(frozen=True)
class Layer:
    name: str
    domain: Domain
    values: NDArray[Any]  # a row for each element of the domain
    blend: Blend = "nearest"
    kind: str = ""  # what its owner needs in order to write it back


@dataclass(frozen=True)
class Weights:
    """Vertex groups: a row for each vertex that is in a group."""

    vertex: IndexArray = field(default_factory=no_indices)
    group: IndexArray = field(default_factory=no_indices)
    weight: FloatArray = field(default_factory=lambda: np.zeros(0, np.float32))


@dataclass(frozen=True)
class PolyMesh:
    positions: FloatArray  # (n, 3) float32; float64 only from a file that needs it
    sizes: IndexArray  # each polygon's number of corners
    corner_vertex: IndexArray
    triangle_corners: IndexArray  # (m, 3), size - 2 for each polygon in turn
    edges: IndexArray = field(default_factory=lambda: no_indices(2))  # a file's mesh has none
    corner_edge: IndexArray = field(default_factory=no_indices)  # the edge that leaves each corner
    layers: tuple[Layer, ...] = ()
    weights: Weights = field(default_factory=Weights)

    @cached_property
    def starts(self) -> IndexArray:
        return cumsum(self.sizes) - self.sizes

    @cached_property
    def triangles(self) -> IndexArray:
        return self.corner_vertex.take(self.triangle_corners)

    @cached_property
    def triangle_polygon(self) -> IndexArray:
        each = arange(len(self.sizes))
        return each if len(self.corner_vertex) == 3 * len(each) else np.repeat(each, self.sizes - 2)

    @cached_property
    def corner_polygon(self) -> IndexArray:
        return np.repeat(arange(len(self.sizes)), self.sizes)

    @cached_property
    def next_corner(self) -> IndexArray:
        return next_in_run(run_heads(self.corner_polygon))

    def count(self, domain: Domain) -> int:
        rows = {
            "POINT": self.positions,
            "EDGE": self.edges,
            "FACE": self.sizes,
            "CORNER": self.corner_vertex,
        }
        return len(rows[domain])

    def corners_of(self, polygons: Mask) -> IndexArray:
        return ranges(self.starts[polygons], self.sizes[polygons])

    def vertices_of(self, polygons: Mask) -> IndexArray:
        if not polygons.any():
            return no_indices()
        corners = self.corner_vertex[self.corners_of(polygons)]
        return np.flatnonzero(mask_of(len(self.positions), corners))

    def layer(self, name: str) -> Layer | None:
        return next((layer for layer in self.layers if layer.name == name), None)

    def with_layer(self, new: Layer) -> "PolyMesh":
        """In place of the one with its name, if there is one."""
        if self.layer(new.name) is None:
            return replace(self, layers=(*self.layers, new))
        return replace(self, layers=tuple(new if x.name == new.name else x for x in self.layers))

    @property
    def split_as_fans(self) -> Mask:
        """Polygons whose triangles all have their first corner, as most programs split them."""
        first = self.starts[self.triangle_polygon]
        a, b, c = (self.triangle_corners != first[:, None]).T
        return ~mask_of(len(self.sizes), self.triangle_polygon[a & b & c])

    def bare_polygons(self, chosen: Mask) -> "PolyMesh":
        """These polygons, over all the vertices and edges, with no layers or weights."""
        corners, sizes = np.repeat(chosen, self.sizes), self.sizes[chosen]
        triangles = self.triangle_corners.compress(np.repeat(chosen, self.sizes - 2), axis=0)
        triangles -= np.repeat(self.starts[chosen] - (cumsum(sizes) - sizes), sizes - 2)[:, None]
        return PolyMesh(
            self.positions,
            sizes,
            self.corner_vertex[corners],
            triangles,
            self.edges,
            self.corner_edge[corners] if len(self.edges) else self.corner_edge,
        )
