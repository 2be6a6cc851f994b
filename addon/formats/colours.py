"""Colours of vertices, corners, faces and materials, and each kind as another."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ...kernel.arrays import FloatArray, Index, IndexArray, group_rows, sum_rows
from ..data.polymesh import Layer, PolyMesh
from .model import COLOUR, CORNER_COLOUR, FACE_COLOUR, MATERIAL, Colour, Material, names_of

COLOURS = (COLOUR, CORNER_COLOUR, FACE_COLOUR)  # if a mesh has several, the first shows
GREY: Colour = (0.8, 0.8, 0.8, 1.0)
WHITE: Colour = (1.0, 1.0, 1.0, 1.0)
_SAME = 0.5 / 255


def to_linear(colours: ArrayLike) -> FloatArray:
    values = np.array(colours, np.float64)
    rgb = values[..., :3].clip(0)
    values[..., :3] = np.where(rgb < 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return values.round(12)


def to_srgb(colours: ArrayLike) -> FloatArray:
    values = np.array(colours, np.float64)
    rgb = values[..., :3].clip(0)
    values[..., :3] = np.where(rgb < 0.0031308, rgb * 12.92, 1.055 * rgb ** (1 / 2.4) - 0.055)
    return values.round(12)


def as_bytes(colours: ArrayLike) -> IndexArray:
    return (np.clip(np.asarray(colours), 0, 1) * 255).round().astype(Index)


def as_hex(colour: ArrayLike) -> str:
    return bytes(as_bytes(colour).tolist()).hex().upper()


def colour_layer(mesh: PolyMesh) -> Layer | None:
    return next(filter(None, map(mesh.layer, COLOURS)), None)


def corner_colours(mesh: PolyMesh) -> FloatArray | None:
    if (layer := colour_layer(mesh)) is None:
        return None
    if layer.domain == "CORNER":
        return layer.values
    return layer.values[mesh.corner_vertex if layer.domain == "POINT" else mesh.corner_polygon]


def material_colours(mesh: PolyMesh, materials: dict[str, Material], blank: Colour) -> FloatArray:
    """Of each face."""
    names, index = np.unique(names_of(mesh), return_inverse=True)
    return np.array([materials.get(name, Material()).colour or blank for name in names])[index]


def with_corner_colours(mesh: PolyMesh, colours: FloatArray) -> PolyMesh:
    return without_colours(mesh).with_layer(Layer(CORNER_COLOUR, "CORNER", colours, "linear"))


def without_colours(mesh: PolyMesh) -> PolyMesh:
    return replace(mesh, layers=tuple(x for x in mesh.layers if x.name not in COLOURS))


def simplest(mesh: PolyMesh, colours: FloatArray, point: IndexArray) -> Layer:
    """Corners' colours as those of vertices or faces, if they are. `point` is equal for one vertex."""
    at_point = np.ones((len(mesh.positions), 4))
    at_point[point] = colours
    if (abs(at_point[point] - colours) < _SAME).all():
        at_point[mesh.corner_vertex] = colours
        return Layer(COLOUR, "POINT", at_point, "linear")
    if (abs(colours[mesh.next_corner] - colours) < _SAME).all():
        return Layer(FACE_COLOUR, "FACE", colours[mesh.starts])
    return Layer(CORNER_COLOUR, "CORNER", colours, "linear")


def averaged(mesh: PolyMesh, colours: FloatArray) -> Layer:
    """Corners' colours, at their vertices."""
    count = len(mesh.positions)
    uses = np.bincount(mesh.corner_vertex, minlength=count).clip(1)[:, None]
    return Layer(COLOUR, "POINT", sum_rows(mesh.corner_vertex, count, colours) / uses, "linear")


def as_materials(colours: FloatArray) -> tuple[Layer, dict[str, Material]]:
    """One for each distinct colour of a face."""
    first, index = group_rows(*as_bytes(colours).T)
    names = [f"colour {as_hex(colour).removesuffix('FF')}" for colour in colours[first]]
    materials = {
        name: Material(tuple(colour), clear=colour[3] < 1)
        for name, colour in zip(names, colours[first].tolist(), strict=True)
    }
    return Layer(MATERIAL, "FACE", np.array(names, object)[index]), materials
