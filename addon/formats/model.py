"""What a mesh file holds, whatever its format."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from ...kernel.arrays import FloatArray, IndexArray, full, unit
from ...kernel.mesh import normals, split_polygons
from ..data.polymesh import Layer, PolyMesh
from .companions import Link
from .errors import FileError
from .precision import fitted

# Layers that more than one format knows. Colours are sRGB with alpha, from 0 to 1.
UV, NORMAL = "uv", "normal"  # of corners; a zero normal means the face's own
COLOUR, FACE_COLOUR, CORNER_COLOUR = "colour", "face colour", "corner colour"
MATERIAL, OBJECT = "material", "object"  # names, of faces
SHORT_FACES = "faces with fewer than three corners"

# A slicer prints a solid, less the negatives that follow it. A helper only changes settings.
Role = Literal["solid", "negative", "helper"]
Colour = tuple[float, ...]


@dataclass(frozen=True)
class Texture:
    """A picture: a file beside the mesh, or bytes within it."""

    name: str
    link: Link | None = None
    data: bytes = b""

    def content(self) -> bytes:
        """Nothing, if its file is missing."""
        return self.link.content() if self.link else self.data


@dataclass(frozen=True)
class Material:
    colour: Colour | None = None
    texture: Texture | None = None  # of its colour
    clear: bool = False  # whether one may see through it
    statements: tuple[tuple[str, Link | None], ...] = ()  # its lines in an OBJ's library


@dataclass(frozen=True)
class Placement:
    """One of the times that a part is shown."""

    matrix: FloatArray = field(default_factory=lambda: np.eye(4))
    item: int = 0  # the node or the build item that shows it
    rank: int = 0  # its turn within that
    name: str = ""  # if it has one of its own
    pose: FloatArray | None = None  # its vertices as shown, if bones or shape keys move them


@dataclass(frozen=True)
class Part:
    name: str
    mesh: PolyMesh
    placements: tuple[Placement, ...] = (Placement(),)
    role: Role = "solid"
    home: int | None = None  # which of its container's meshes it is


@dataclass(frozen=True)
class Model:
    parts: tuple[Part, ...]
    materials: dict[str, Material] = field(default_factory=dict)
    metres: float | None = None  # the unit, if the format has one
    tinted: bool = (
        False  # whether its materials' colours multiply those of its vertices, as in glTF
    )
    extras: dict[str, Any] = field(default_factory=dict)  # what only its own format can write back
    container: Any = None  # a glTF or 3MF as it was read, in which only meshes are replaced
    links: tuple[Path, ...] = ()  # the other files that it needs
    others: frozenset[str] = frozenset()  # in words, what its file holds besides all this
    lost: frozenset[str] = frozenset()  # in words, what has been left out since it was read


def polygon_mesh(
    positions: FloatArray,
    sizes: IndexArray,
    corner_vertex: IndexArray,
    layers: Sequence[Layer] = (),
    *,
    doubles: bool = False,
) -> PolyMesh:
    """Less its faces with fewer than three corners. `doubles` is for a file that declares them."""
    if not (whole := sizes >= 3).any():
        raise FileError("it has no faces; it may be empty or cut off, or hold only points or lines")
    if not whole.all():
        rows = {
            "POINT": np.ones(len(positions), bool),
            "FACE": whole,
            "CORNER": np.repeat(whole, sizes),
        }
        layers = [
            Layer(x.name, x.domain, x.values[rows[x.domain]], x.blend, x.kind) for x in layers
        ]
        sizes, corner_vertex = sizes[whole], corner_vertex[np.repeat(whole, sizes)]
    positions = fitted(positions, corner_vertex, doubles=doubles)
    triangles = split_polygons(positions, sizes, corner_vertex)
    return PolyMesh(positions, sizes, corner_vertex, triangles, layers=tuple(layers))


def triangle_mesh(
    positions: FloatArray, triangles: IndexArray, layers: Sequence[Layer] = ()
) -> PolyMesh:
    return polygon_mesh(positions, full(len(triangles), 3), triangles.reshape(-1), layers)


def label(name: str, value: str, mesh: PolyMesh) -> Layer:
    return Layer(name, "FACE", full(len(mesh.sizes), value, object))


def names_of(mesh: PolyMesh, name: str = MATERIAL) -> NDArray[Any]:
    """For each face; empty where it has none."""
    return (mesh.layer(name) or label(name, "", mesh)).values


def used_materials(model: Model) -> dict[str, Material]:
    """Those that faces name, whether or not the file defines them."""
    names = dict.fromkeys(name for part in model.parts for name in names_of(part.mesh).tolist())
    return {name: model.materials.get(name, Material()) for name in names if name}


def add_material(materials: dict[str, Material], name: str, material: Material) -> str:
    """Returns its name there, which gets a number if another material has it."""
    free, number = name, 0
    while materials.setdefault(free, material) != material:
        number += 1
        free = f"{name}.{number:03}"
    return free


def corner_normals(mesh: PolyMesh) -> FloatArray | None:
    """The mesh's own, with each zero one replaced by its face's."""
    if (layer := mesh.layer(NORMAL)) is None:
        return None
    return np.where(layer.values.any(axis=1, keepdims=True), layer.values, flat_normals(mesh))


def flat_normals(mesh: PolyMesh) -> FloatArray:
    """For each corner, that of a triangle which it is in."""
    own = np.empty((len(mesh.corner_vertex), 3))
    own[mesh.triangle_corners] = unit(normals(mesh.positions.astype(np.float64), mesh.triangles))[
        :, None
    ]
    return own
