"""Meshes moved, put together and taken apart, with all their data."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel.arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    cumsum,
    full,
    mask_of,
    no_indices,
    unit,
)
from .polymesh import Layer, PolyMesh, Weights


def transformed(points: FloatArray, matrix: FloatArray) -> FloatArray:
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def plane_within(
    matrix: FloatArray, point: FloatArray, normal: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """The point and normal of the plane that `matrix` takes to this one."""
    return transformed(point, np.linalg.inv(matrix)), normal @ matrix[:3, :3]


def moved(mesh: PolyMesh, matrix: FloatArray) -> PolyMesh:
    if np.array_equal(matrix, np.eye(4)):
        return mesh

    def values(layer: Layer) -> NDArray[Any]:
        if layer.blend == "position":
            return transformed(layer.values, matrix).astype(np.float32)
        if layer.blend == "normal":
            return unit(layer.values @ np.linalg.pinv(matrix[:3, :3]))
        return layer.values

    with np.errstate(over="ignore"):  # the kernel and the writers refuse what is infinite
        mesh = replace(
            mesh,
            positions=transformed(mesh.positions, matrix).astype(np.float32),
            layers=tuple(replace(layer, values=values(layer)) for layer in mesh.layers),
        )
    return mesh if np.linalg.det(matrix[:3, :3]) >= 0 else _turned(mesh)


def _turned(mesh: PolyMesh) -> PolyMesh:
    """Each polygon the other way round, from the same corner. A mirror turns a part inside out."""
    start, size = mesh.starts[mesh.corner_polygon], mesh.sizes[mesh.corner_polygon]
    mirror = start + (start - arange(len(start))) % size
    return replace(
        mesh,
        corner_vertex=mesh.corner_vertex[mirror],
        triangle_corners=mirror[mesh.triangle_corners[:, [0, 2, 1]]],
        corner_edge=mesh.corner_edge[mirror[mesh.next_corner]]
        if len(mesh.edges)
        else mesh.corner_edge,
        layers=tuple(
            replace(x, values=x.values[mirror]) if x.domain == "CORNER" else x for x in mesh.layers
        ),
    )


def concatenated(meshes: Sequence[PolyMesh], white: Collection[str] = ()) -> PolyMesh:
    """A layer that a mesh lacks is blank there, or if it is named in `white`, ones."""
    if len(meshes) == 1:
        return meshes[0]

    def key(layer: Layer) -> tuple[object, ...]:
        return layer.name, layer.domain, layer.blend == "position"

    def values(mesh: PolyMesh, like: Layer) -> NDArray[Any]:
        if found := [layer.values for layer in mesh.layers if key(layer) == key(like)]:
            return found[0]
        if like.blend == "position":
            return mesh.positions
        blank = like.values[0][:0] if like.values.dtype == object else like.name in white
        return full((mesh.count(like.domain), *like.values.shape[1:]), blank, like.values.dtype)

    def renumbered(indices: list[IndexArray], counts: list[int]) -> IndexArray:
        starts = cumsum(counts) - counts
        return np.concatenate(
            [x + start if start else x for x, start in zip(indices, starts, strict=True)]
        )

    kinds: dict[object, Layer] = {}
    for layer in (layer for mesh in meshes for layer in mesh.layers):
        kinds.setdefault(key(layer), layer)
    points = [len(mesh.positions) for mesh in meshes]
    return PolyMesh(
        np.concatenate([mesh.positions for mesh in meshes]),
        np.concatenate([mesh.sizes for mesh in meshes]),
        renumbered([mesh.corner_vertex for mesh in meshes], points),
        renumbered(
            [mesh.triangle_corners for mesh in meshes], [mesh.count("CORNER") for mesh in meshes]
        ),
        renumbered([mesh.edges for mesh in meshes], points),
        renumbered([mesh.corner_edge for mesh in meshes], [len(mesh.edges) for mesh in meshes]),
        tuple(
            replace(k, values=np.concatenate([values(m, k) for m in meshes]))
            for k in kinds.values()
        ),
        Weights(
            renumbered([mesh.weights.vertex for mesh in meshes], points),
            np.concatenate([mesh.weights.group for mesh in meshes]),
            np.concatenate([mesh.weights.weight for mesh in meshes]),
        ),
    )


def only_polygons(mesh: PolyMesh, chosen: Mask) -> PolyMesh:
    """With the vertices and edges that these use."""
    corners = mesh.corners_of(chosen)
    edges = mask_of(len(mesh.edges), mesh.corner_edge[corners] if len(mesh.edges) else no_indices())
    return only_elements(
        mesh, chosen, edges, mask_of(len(mesh.positions), mesh.corner_vertex[corners])
    )


def only_elements(mesh: PolyMesh, polygons: Mask, edges: Mask, vertices: Mask) -> PolyMesh:
    """Polygons that use an edge or a vertex which is left out have yet to be given another."""
    if polygons.all() and edges.all() and vertices.all():
        return mesh
    bare, vertex, old = mesh.bare_polygons(polygons), cumsum(vertices) - 1, mesh.weights
    corners, kept = np.repeat(polygons, mesh.sizes), vertices[old.vertex]
    rows = {"POINT": vertices, "EDGE": edges, "FACE": polygons, "CORNER": corners}
    return PolyMesh(
        mesh.positions.compress(vertices, axis=0),
        bare.sizes,
        vertex.take(bare.corner_vertex),
        bare.triangle_corners,
        vertex.take(mesh.edges.compress(edges, axis=0)),
        (cumsum(edges) - 1).take(bare.corner_edge),
        tuple(replace(x, values=x.values.compress(rows[x.domain], axis=0)) for x in mesh.layers),
        Weights(vertex[old.vertex[kept]], old.group[kept], old.weight[kept]),
    )
