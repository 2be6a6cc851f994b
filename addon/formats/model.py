"""What a mesh file holds, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from ...kernel.arrays import FloatArray, IndexArray, unit
from ...kernel.mesh import normals, split_polygons
from ..data.mesh_edits import concatenated, moved
from ..data.polymesh import Layer, PolyMesh
from .errors import FileError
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
        parts = [Part(p.name, _placed(p.mesh, whole @ m)) for p in self.parts for m in p.placements]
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
        return replace(
            self, parts=(Part(placed.parts[0].name, concatenated(meshes, (COLOUR, FACE_COLOUR))),)
        )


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


def corner_normals(mesh: PolyMesh) -> FloatArray | None:
    """The mesh's own, with each zero one replaced by its face's."""
    if (layer := mesh.layer(NORMAL)) is None:
        return None
    own = np.empty_like(layer.values)
    own[mesh.triangle_corners] = unit(normals(mesh.positions.astype(np.float64), mesh.triangles))[
        :, None
    ]
    return np.where(layer.values.any(axis=1, keepdims=True), layer.values, own)


def _placed(mesh: PolyMesh, matrix: FloatArray) -> PolyMesh:
    mesh = moved(mesh, matrix)
    require_finite(mesh.positions, lambda row: f"vertex {row}, once it is placed")
    return mesh
