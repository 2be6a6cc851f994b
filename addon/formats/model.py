"""What a mesh file holds, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...kernel._arrays import FloatArray, IndexArray, Mask, unit
from ...kernel._mesh.measures import normals
from ...kernel._mesh.topology import compact
from ..data.polymesh import Layer, PolyMesh
from .errors import FileError
from .polygons import split_polygons
from .text import require_finite

# Layers that more than one format knows. Colours are sRGB with alpha, from 0 to 1.
UV, NORMAL = "uv", "normal"  # of corners; a zero normal means the face's own
COLOUR = "colour"  # of points
FACE_COLOUR, MATERIAL, OBJECT = (
    "face colour",
    "material",
    "object",
)  # of faces; the last two are names


@dataclass(frozen=True)
class Part:
    name: str
    mesh: PolyMesh
    placements: tuple[FloatArray, ...] = (np.eye(4),)  # one matrix for each time that it is shown


@dataclass(frozen=True)
class Model:
    parts: tuple[Part, ...]
    colours: dict[str, tuple[float, ...]] = field(default_factory=dict)  # of materials
    metres: float | None = None  # the unit, if the format has one
    origin: Path | None = None
    extras: dict[str, Any] = field(default_factory=dict)  # what only its own format can write back

    def placed(self, matrix: FloatArray | None = None) -> "Model":
        """Each part once for each placement, where it is shown; then moved by `matrix`."""
        whole = np.eye(4) if matrix is None else matrix
        parts = [Part(p.name, _moved(p.mesh, whole @ m)) for p in self.parts for m in p.placements]
        if not parts:
            raise FileError("it shows no object")
        return replace(self, parts=tuple(parts))

    def joined(self) -> "Model":
        """All parts as one mesh, whose faces know their objects."""
        placed = self.placed()
        if len(placed.parts) == 1:
            return placed
        meshes = [
            part.mesh
            if part.mesh.layer(OBJECT)
            else part.mesh.with_layer(label(OBJECT, part.name, part.mesh))
            for part in placed.parts
        ]
        return replace(self, parts=(Part(placed.parts[0].name, _concatenated(meshes)),))


def polygon_mesh(
    positions: FloatArray,
    sizes: IndexArray,
    corner_vertex: IndexArray,
    layers: Sequence[Layer] = (),
) -> PolyMesh:
    if not len(sizes):
        raise FileError("it has no faces; it may be empty or cut off, or hold only points or lines")
    positions = np.ascontiguousarray(positions, np.float32)
    triangles = split_polygons(positions, sizes, corner_vertex)
    return PolyMesh(positions, sizes, corner_vertex, triangles, layers=tuple(layers))


def triangle_mesh(
    positions: FloatArray, triangles: IndexArray, layers: Sequence[Layer] = ()
) -> PolyMesh:
    return polygon_mesh(positions, np.full(len(triangles), 3), triangles.reshape(-1), layers)


def label(name: str, value: str, mesh: PolyMesh) -> Layer:
    return Layer(name, "FACE", np.full(len(mesh.sizes), value, object))


def only_polygons(mesh: PolyMesh, chosen: Mask) -> PolyMesh:
    corners = chosen[mesh.corner_polygon]
    used, corner_vertex = compact(len(mesh.positions), mesh.corner_vertex[corners])
    triangles = (np.cumsum(corners) - 1)[mesh.triangle_corners[chosen[mesh.triangle_polygon]]]
    rows: dict[str, NDArray[Any]] = {"POINT": used, "FACE": chosen, "CORNER": corners}
    layers = tuple(replace(layer, values=layer.values[rows[layer.domain]]) for layer in mesh.layers)
    return PolyMesh(
        mesh.positions[used], mesh.sizes[chosen], corner_vertex, triangles, layers=layers
    )


def corner_normals(mesh: PolyMesh) -> FloatArray | None:
    """The mesh's own, with each zero one replaced by its face's."""
    if (layer := mesh.layer(NORMAL)) is None:
        return None
    own = np.empty_like(layer.values)
    own[mesh.triangle_corners] = unit(normals(mesh.positions.astype(np.float64), mesh.triangles))[
        :, None
    ]
    return np.where(layer.values.any(axis=1, keepdims=True), layer.values, own)


def _moved(mesh: PolyMesh, matrix: FloatArray) -> PolyMesh:
    if np.array_equal(matrix, np.eye(4)):
        return mesh
    positions = mesh.positions @ matrix[:3, :3].T + matrix[:3, 3]
    require_finite(positions, lambda row: f"vertex {row}, once it is placed")
    mesh = replace(mesh, positions=positions.astype(np.float32))
    if layer := mesh.layer(NORMAL):
        mesh = mesh.with_layer(
            replace(layer, values=unit(layer.values @ np.linalg.pinv(matrix[:3, :3])))
        )
    if np.linalg.det(matrix[:3, :3]) >= 0:
        return mesh
    # A mirror would turn the part inside out.
    start, size = mesh.starts[mesh.corner_polygon], mesh.sizes[mesh.corner_polygon]
    mirror = start + (start - np.arange(len(start))) % size
    layers = [
        replace(x, values=x.values[mirror]) if x.domain == "CORNER" else x for x in mesh.layers
    ]
    triangles = mirror[mesh.triangle_corners[:, [0, 2, 1]]]
    return replace(
        mesh,
        corner_vertex=mesh.corner_vertex[mirror],
        triangle_corners=triangles,
        layers=tuple(layers),
    )


def _concatenated(meshes: list[PolyMesh]) -> PolyMesh:
    def values(mesh: PolyMesh, like: Layer) -> NDArray[Any]:
        if layer := mesh.layer(like.name):
            return layer.values
        rows = {"POINT": mesh.positions, "FACE": mesh.sizes, "CORNER": mesh.corner_vertex}[
            like.domain
        ]
        blank = "" if like.values.dtype == object else like.name in (COLOUR, FACE_COLOUR)
        return np.full((len(rows), *like.values.shape[1:]), blank, like.values.dtype)

    points = np.cumsum([0, *(len(mesh.positions) for mesh in meshes[:-1])])
    corners = np.cumsum([0, *(len(mesh.corner_vertex) for mesh in meshes[:-1])])
    kinds = {layer.name: layer for mesh in meshes for layer in mesh.layers}.values()
    return PolyMesh(
        np.concatenate([mesh.positions for mesh in meshes]),
        np.concatenate([mesh.sizes for mesh in meshes]),
        np.concatenate([m.corner_vertex + at for m, at in zip(meshes, points, strict=True)]),
        np.concatenate([m.triangle_corners + at for m, at in zip(meshes, corners, strict=True)]),
        layers=tuple(
            replace(k, values=np.concatenate([values(m, k) for m in meshes])) for k in kinds
        ),
    )
