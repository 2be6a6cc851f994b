"""The edge model: each edge with its two faces, their normals at both ends, and whether it is smooth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._errors import MeshError
from .._mesh.graphs import components
from .._mesh.measures import normals as face_normals
from .._mesh.measures import spacing
from .._mesh.surface import weld
from .._mesh.topology import Edges, compact, has_repeats, next_corner
from .._search.boxes import close_pairs
from ..arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    full,
    lengths,
    mask_of,
    row_max,
    unit,
)
from .estimate import estimate_normals
from .facets import Facets, find_facets

_SMOOTH = np.radians(1)  # between the normals on the two sides of an edge
_FLAT = 1e-3  # radians. Blender stores custom normals to about a fifth of this
_BACKWARD = -0.1  # the cosine with its face, below which a normal cannot be meant
_MERGE_STEPS = 4
_LEAST_AT_TIP = 5


@dataclass(frozen=True)
class Model:
    vertices: FloatArray
    triangles: IndexArray
    normals: FloatArray  # (m, 3, 3) of length 1. Corner c has those at the tail of half-edge c
    source: IndexArray
    movement: float = 0.0
    estimated: bool = False  # whether most normals are

    @cached_property
    def edges(self) -> Edges:
        return Edges.of_triangles(self.triangles)

    @cached_property
    def facets(self) -> Facets:
        return find_facets(self.vertices, self.triangles, self.edges)

    @cached_property
    def smooth_at_tail(self) -> Mask:
        """For each half-edge, whether the face across it has the same normal at its tail."""
        normals, twin = self.normals.reshape(-1, 3), self.edges.twin
        return (twin >= 0) & (
            dot(normals, normals.take(next_corner(twin), axis=0)) > np.cos(_SMOOTH)
        )

    @cached_property
    def smooth(self) -> Mask:
        """For each half-edge, whether that holds at both ends."""
        return self.smooth_at_tail & self.smooth_at_tail[self.edges.twin]

    @cached_property
    def fans(self) -> IndexArray:
        """(m, 3) a number that corners share if they are at one vertex, with no crease between them."""
        glued = np.flatnonzero(self.smooth_at_tail)
        return components(self.triangles.size, glued, next_corner(self.edges.twin[glued])).reshape(
            -1, 3
        )

    @cached_property
    def tips(self) -> Mask:
        """Vertices at which every edge is sharp, though it is smooth at its other end: cones' tips."""
        edges = self.edges
        fading = ~self.smooth_at_tail & self.smooth_at_tail[edges.twin] & (edges.twin >= 0)
        return (np.bincount(edges.tail, ~fading) == 0) & (np.bincount(edges.tail) >= _LEAST_AT_TIP)

    @cached_property
    def flat(self) -> Mask:
        """Triangles whose normals are all their own."""
        own = unit(face_normals(self.vertices, self.triangles))[:, None]
        return row_max(lengths(self.normals - own)) < _FLAT


def build_model(
    vertices: FloatArray,
    triangles: IndexArray,
    normals: FloatArray,
    sharp: Mask,
    crease_angle: float,
    merge_distance: float | None,
) -> Model:
    """Normals that are zero, or that point behind their face, are estimated."""
    target = _merged(vertices, triangles, merge_distance)
    source = np.flatnonzero(~has_repeats(target[triangles]))
    if not len(source):
        raise MeshError("No triangle is left once close vertices are merged")
    used, corners = compact(len(vertices), target[triangles[source]])
    movement = float(lengths(vertices - vertices[target]).max())
    model = Model(vertices[used], corners, unit(normals[source]), source, movement)
    own = model.facets.normal[model.facets.of_triangle, None]
    missing = ~model.normals.any(axis=2) | (dot(model.normals, own) < _BACKWARD)
    normals = model.normals
    if missing.any():
        estimated = estimate_normals(
            model.vertices,
            corners,
            model.edges,
            model.facets,
            crease_angle,
            sharp[source].reshape(-1),
        )
        normals = np.where(missing[..., None], estimated, normals)
    level = (row_max(lengths(normals - own)) < _FLAT)[:, None] | _with_normals(model, normals).tips[
        corners
    ]
    normals = np.where(level[..., None], own, normals)
    return _with_normals(model, normals, estimated=bool(missing.mean() > 0.5))


def _with_normals(model: Model, normals: FloatArray, *, estimated: bool = False) -> Model:
    other = replace(model, normals=normals, estimated=estimated)
    vars(other).update(edges=model.edges, facets=model.facets)  # where cached_property keeps them
    return other


def _merged(vertices: FloatArray, triangles: IndexArray, distance: float | None) -> IndexArray:
    """Each vertex's first neighbour within the distance.

    With no distance, only borders are merged, within rounding. Parts that touch then stay apart.
    """
    edges = Edges.of_triangles(triangles)
    chosen = triangles if distance is not None else edges.ends[edges.uses == 1]
    these, target = np.flatnonzero(mask_of(len(vertices), chosen)), arange(len(vertices))
    target[these] = these[weld(vertices[these])]
    if distance is None:
        edges = Edges.of_triangles(target[triangles])
        chosen = edges.ends[edges.uses == 1]
    these = np.flatnonzero(mask_of(len(vertices), target[chosen]))
    radius = (
        _MERGE_STEPS * spacing(vertices[these]) if distance is None else full(len(these), distance)
    )
    group = components(len(vertices), *close_pairs(vertices, these, radius, these))
    return np.unique(group, return_index=True)[1][group[target]]
