"""A model's parts moved to where they are shown, and put together."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...kernel.arrays import FloatArray
from ..data.mesh_edits import concatenated, moved, transformed
from ..data.polymesh import PolyMesh
from .colours import (
    COLOURS,
    GREY,
    WHITE,
    colour_layer,
    corner_colours,
    material_colours,
    with_corner_colours,
)
from .errors import FileError
from .model import (
    MATERIAL,
    NORMAL,
    OBJECT,
    Colour,
    Material,
    Model,
    Part,
    Placement,
    add_material,
    label,
    used_materials,
)
from .precision import fitted
from .text import require_finite

PRIVATE = "private"  # the kind of a layer that means something only within its own container


def apart(model: Model) -> Model:
    """Each part that is shown several times as so many parts."""
    parts = [
        one
        for part in model.parts
        for one in [replace(part, placements=(x,)) for x in part.placements] or [part]
    ]
    return replace(model, parts=tuple(parts))


def placed(model: Model, matrix: FloatArray | None = None) -> Model:
    """Out of its container: each part once for each placement, where it is shown; then moved."""
    whole = np.eye(4) if matrix is None else matrix
    parts = [
        Part(
            place.name or part.name,
            _public(shown(part.mesh, place, whole)),
            (Placement(item=place.item, rank=place.rank),),
            part.role,
        )
        for part in model.parts
        for place in part.placements
    ]
    if not any(part.role == "solid" for part in parts):
        raise FileError("it shows no object")
    return replace(model, parts=tuple(parts), container=None)


def shown(mesh: PolyMesh, place: Placement, outer: FloatArray) -> PolyMesh:
    """In doubles if it had them, or needs them there."""
    matrix = outer @ place.matrix
    if place.pose is not None:
        positions = transformed(place.pose, outer)
        mesh = replace(mesh, layers=tuple(x for x in mesh.layers if x.name != NORMAL))
    elif np.array_equal(matrix, np.eye(4)):
        return mesh
    else:
        positions = transformed(mesh.positions, matrix)
    require_finite(positions, lambda row: f"vertex {row}, once it is placed")
    positions = fitted(positions, mesh.corner_vertex, doubles=mesh.positions.dtype == np.float64)
    return replace(moved(mesh, matrix), positions=positions)


def merged(model: Model, chosen: Sequence[int], foreign: Sequence[Model] = ()) -> Model:
    """The first of the chosen parts takes in the faces of the others, and then of the foreign models.

    All are shown once. The faces know their objects.
    """
    host, materials = model.parts[chosen[0]], dict(model.materials)
    inward = np.linalg.inv(host.placements[0].matrix)
    parts = [model.parts[index] for index in chosen[1:]]
    for other in foreign:
        parts += _with_materials_in(materials, other)
    meshes = [host.mesh, *(shown(x.mesh, x.placements[0], inward) for x in parts)]
    meshes = [
        mesh if mesh.layer(OBJECT) else mesh.with_layer(label(OBJECT, part.name, mesh))
        for part, mesh in zip((host, *parts), meshes, strict=True)
    ]
    like = _with_like_colours(
        meshes, {} if model.tinted else materials, WHITE if model.tinted else GREY
    )
    whole = concatenated(like, COLOURS)
    if host.mesh.positions.dtype == np.float32:
        whole = replace(whole, positions=fitted(whole.positions, whole.corner_vertex))
    gone = set(chosen[1:])
    parts = [
        replace(host, mesh=whole) if part is host else part
        for index, part in enumerate(model.parts)
        if index not in gone
    ]
    lost = model.lost.union(*(other.lost for other in foreign))
    return replace(model, parts=tuple(parts), materials=materials, lost=lost)


def joined(model: Model) -> Model:
    """A placed model as one mesh."""
    return merged(model, range(len(model.parts))) if len(model.parts) > 1 else model


def _public(mesh: PolyMesh) -> PolyMesh:
    layers = tuple(layer for layer in mesh.layers if layer.kind != PRIVATE)
    return PolyMesh(
        mesh.positions, mesh.sizes, mesh.corner_vertex, mesh.triangle_corners, layers=layers
    )


def _with_materials_in(materials: dict[str, Material], other: Model) -> list[Part]:
    """The other model's parts. Of its materials, one whose name is taken gets a number."""
    renamed = {"": ""}
    for name, material in used_materials(other).items():
        defined = name in other.materials
        renamed[name] = add_material(materials, name, material) if defined else name
    parts = list(other.parts)
    for index, part in enumerate(parts):
        if layer := part.mesh.layer(MATERIAL):
            names = np.array([renamed[name] for name in layer.values], object)
            parts[index] = replace(part, mesh=part.mesh.with_layer(replace(layer, values=names)))
    return parts


def _with_like_colours(
    meshes: list[PolyMesh], materials: dict[str, Material], blank: Colour
) -> list[PolyMesh]:
    """If they have colours of different kinds, or some have only a material's, all get their corners'."""
    kinds = {layer.name if (layer := colour_layer(mesh)) else "" for mesh in meshes}
    bare = [mesh for mesh in meshes if not colour_layer(mesh) and mesh.layer(MATERIAL)]
    if not any(kinds) or (len(kinds - {""}) == 1 and not bare):
        return meshes
    return [
        with_corner_colours(
            mesh,
            material_colours(mesh, materials, blank)[mesh.corner_polygon]
            if (colours := corner_colours(mesh)) is None
            else colours,
        )
        for mesh in meshes
    ]
