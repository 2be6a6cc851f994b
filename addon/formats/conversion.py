"""A model in the axes, unit, precision and kinds of colour that another format has."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...kernel.arrays import FloatArray
from ...kernel.mesh import nearby_origin
from ..data.polymesh import Layer, PolyMesh
from . import colours, precision
from .errors import FileError
from .gltf.nodes import Y_UP_TO_Z_UP
from .model import (
    COLOUR,
    CORNER_COLOUR,
    FACE_COLOUR,
    MATERIAL,
    Material,
    Model,
    Part,
    names_of,
    used_materials,
)
from .registry import format_of, kind_of
from .threemf.reader import UNITS


class PrecisionError(FileError):
    """The output's format is too coarse for these coordinates."""


def unit_for(model: Model, target: Path) -> float | None:
    """In metres: that of the file which the model will be."""
    if format_of(target).scene:
        return 1.0
    if kind_of(target) != "3mf":
        return None
    return model.metres if model.metres in UNITS.values() else UNITS["millimeter"]


def conversion(model: Model, source: Path, target: Path, metres: float | None) -> FloatArray:
    """Scenes have Z up, and beside them OBJ has Y up. Beside 3MF, a file with no unit is in millimetres."""
    matrix = np.eye(4)
    if kind_of(source) == "obj" and format_of(target).scene:
        matrix = Y_UP_TO_Z_UP.copy()
    elif format_of(source).scene and kind_of(target) == "obj":
        matrix = Y_UP_TO_Z_UP.T.copy()
    usual = UNITS["millimeter"] if "3mf" in (kind_of(source), kind_of(target)) else None
    if (given := model.metres or usual) and (wanted := metres or usual):
        matrix[:3] *= given / wanted
    return matrix


def narrowed(model: Model, target: Path) -> Model:
    """With doubles only where the target holds them. A format with transforms gets a nearer origin."""
    how, parts, lost = format_of(target).doubles, [], set(model.lost)
    if kind_of(target) == "stl" and model.extras.get("stl text"):
        how = "needed"
    elif model.container:  # whose transforms stay as they are
        how = "needed" if kind_of(target) == "3mf" else "never"
    if how == "declared":
        return model
    for part in model.parts:
        positions, corners = part.mesh.positions, part.mesh.corner_vertex
        positions = precision.fitted(positions, corners)
        if positions.dtype == np.float64 and how == "moved":
            part, positions = _recentred(part)
        elif positions.dtype == np.float64 and how == "never":
            error = precision.rounding(positions)
            if not precision.may_be_rounded(positions):
                raise PrecisionError(
                    f"it is so far from the origin that .{kind_of(target)}, in float32 precision, "
                    f"would move vertices by {error:.2g}; write .obj, .ply, .off, .3mf or .glb"
                )
            positions = positions.astype(np.float32)
            lost |= {f"digits worth up to {error:.2g}"} if error else set()
        same = positions.dtype == part.mesh.positions.dtype
        parts.append(part if same else replace(part, mesh=replace(part.mesh, positions=positions)))
    return replace(model, parts=tuple(parts), lost=frozenset(lost))


def _recentred(part: Part) -> tuple[Part, FloatArray]:
    positions, shift = part.mesh.positions, np.eye(4)
    # Programs read transforms as float32 too.
    shift[:3, 3] = nearby_origin(positions).astype(np.float32)
    places = tuple(replace(x, matrix=x.matrix @ shift) for x in part.placements)
    return replace(part, placements=places), (positions - shift[:3, 3]).astype(np.float32)


def as_seen(model: Model) -> Model:
    """In glTF a material tints the vertices' colours. Elsewhere, those are all that is seen."""
    if not model.tinted:
        return model
    parts = []
    for part in model.parts:
        mesh, own = part.mesh, colours.corner_colours(part.mesh)
        tint = colours.material_colours(mesh, model.materials, colours.WHITE)[mesh.corner_polygon]
        if own is not None and (tint != 1).any():
            seen = colours.to_srgb(colours.to_linear(own) * colours.to_linear(tint))
            mesh = colours.without_colours(mesh).with_layer(
                colours.simplest(mesh, seen, mesh.corner_vertex)
            )
        parts.append(replace(part, mesh=mesh))
    return replace(model, parts=tuple(parts), tinted=False)


def with_colours_for(model: Model, target: Path) -> Model:
    """So that it looks the same, as far as the target's kinds of colour allow."""
    form, materials, lost = format_of(target), dict(model.materials), set(model.lost)
    parts = [
        replace(part, mesh=_recoloured(part.mesh, form.colours, materials, lost))
        for part in model.parts
    ]
    model = replace(model, parts=tuple(parts), lost=frozenset(lost), materials=materials)
    return _untinted(model) if form.tinted else model


def _untinted(model: Model) -> Model:
    """With white materials under its colours. One that other parts need stays, beside a white copy."""
    plain = tuple(part for part in model.parts if not colours.colour_layer(part.mesh))
    needed, materials = used_materials(replace(model, parts=plain)), dict(model.materials)
    parts, lost = [], set(model.lost)
    for part in model.parts:
        names = names_of(part.mesh).copy()
        for name in set(names) & set(model.materials) if colours.colour_layer(part.mesh) else ():
            if (model.materials[name].colour or colours.WHITE)[:3] != colours.WHITE[:3]:
                lost.add("material colours under vertex colours")
                white = f"{name} painted" if name in needed else name
                materials[white], names[names == name] = (
                    replace(model.materials[name], colour=None),
                    white,
                )
        parts.append(replace(part, mesh=part.mesh.with_layer(Layer(MATERIAL, "FACE", names))))
    return replace(
        model, parts=tuple(parts), materials=materials, lost=frozenset(lost), tinted=True
    )


def _recoloured(
    mesh: PolyMesh, kinds: tuple[str, ...], materials: dict[str, Material], lost: set[str]
) -> PolyMesh:
    if not kinds:
        return mesh
    if CORNER_COLOUR in kinds:
        if mesh.layer(COLOUR) and mesh.layer(FACE_COLOUR):
            lost.add("face colours")
        return mesh
    if corner := mesh.layer(CORNER_COLOUR):
        layer = colours.simplest(mesh, corner.values, mesh.corner_vertex)
        if layer.name == CORNER_COLOUR:
            lost.add("sharp borders between colours")
            layer = colours.averaged(mesh, corner.values)
        mesh = colours.without_colours(mesh).with_layer(layer)
    named = [materials.get(name, Material()) for name in set(names_of(mesh)) if name]
    face = mesh.layer(FACE_COLOUR)
    if FACE_COLOUR in kinds:
        if any(x.colour and not x.texture for x in named) and not colours.colour_layer(mesh):
            values = colours.material_colours(mesh, materials, colours.GREY)
            mesh = mesh.with_layer(Layer(FACE_COLOUR, "FACE", values))
    elif face and any(x.texture for x in named):
        lost.add("face colours")
    elif face:
        layer, new = colours.as_materials(face.values)
        own = colours.material_colours(mesh, materials, (-1.0,) * 4)
        same = (colours.as_bytes(own) == colours.as_bytes(face.values)).all(axis=1) & (
            own[:, 0] >= 0
        )
        materials.update(new)
        mesh = mesh.with_layer(replace(layer, values=np.where(same, names_of(mesh), layer.values)))
    return mesh
