"""A glTF mesh's primitives as one mesh with layers, in which each face remembers its primitive."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import Index, IndexArray, arange
from ....kernel.mesh import compact, weld
from ...data.mesh_edits import concatenated
from ...data.polymesh import Layer, PolyMesh, Weights
from .. import text
from ..colours import simplest, to_srgb, without_colours
from ..model import (
    CORNER_COLOUR,
    MATERIAL,
    NORMAL,
    UV,
    label,
    triangle_mesh,
)
from ..placing import PRIVATE
from . import materials
from .accessors import meant, stored
from .container import Container, Json
from .nodes import JOINTS_OF_A_SKIN, z_up

_TRIANGLES, _FAN = 4, 6  # modes; the one between them is a strip
ORIGIN = "gltf primitive"  # of faces: its mesh's number and its own, each plus 1; or zeros
_NAMES = ("_BATCHID", "_FEATURE_ID")  # floats that must not be blended


def is_surface(primitive: Json) -> bool:
    return primitive.get("mode", _TRIANGLES) >= _TRIANGLES and "POSITION" in primitive["attributes"]


def target_layer(mesh: int, target: int, name: str) -> str:
    return f"gltf mesh {mesh} target {target} {name}"


def read(container: Container, number: int, skin: int) -> PolyMesh | None:
    primitives = container.document["meshes"][number]["primitives"]
    meshes = [
        mesh
        for index, primitive in enumerate(primitives)
        if is_surface(primitive) and (mesh := _read(container, primitive, (number, index), skin))
    ]
    if not meshes:
        return None
    mesh = concatenated(meshes, [CORNER_COLOUR])
    if layer := mesh.layer(CORNER_COLOUR):
        point = weld(mesh.positions)[mesh.corner_vertex]
        mesh = without_colours(mesh).with_layer(simplest(mesh, layer.values, point))
    return mesh


def _read(
    container: Container, primitive: Json, origin: tuple[int, int], skin: int
) -> PolyMesh | None:
    table = primitive["attributes"]
    positions = meant(container, table["POSITION"]).astype(np.float32)
    text.require_finite(positions, f"accessor {table['POSITION']}, vertex {{}}".format)
    triangles = _triangles(container, primitive, len(positions))
    if not len(triangles):
        return None
    # Primitives may share their vertices, of which each uses a few.
    used, corner = compact(len(positions), triangles.reshape(-1))

    def column(accessor: int) -> NDArray[Any]:
        values = meant(container, accessor)[used]
        return np.where(np.isfinite(values), values, 0).astype(values.dtype)

    layers = [Layer(ORIGIN, "FACE", np.tile(np.add(origin, 1), (len(triangles), 1)), kind=PRIVATE)]
    for name, accessor in table.items():
        if name != "POSITION" and not name.startswith(("JOINTS_", "WEIGHTS_")):
            layers.append(_layer(name, column(accessor)[corner]))
    for index, target in enumerate(primitive.get("targets", ())):
        for name, accessor in target.items():
            key, values = target_layer(origin[0], index, name), column(accessor).astype(np.float32)
            if name == "POSITION":  # one for each vertex, or the solid would tear as it moves
                layers.append(Layer(key, "POINT", values, "linear", PRIVATE))
            else:
                layers.append(Layer(key, "CORNER", values[corner], "linear", PRIVATE))
    mesh = triangle_mesh(z_up(positions[used]), corner.reshape(-1, 3), layers)
    if "material" in primitive:
        name = materials.names(container.document)[primitive["material"]]
        mesh = mesh.with_layer(label(MATERIAL, name, mesh))
    if not (sets := range(joint_sets(primitive))):
        return mesh
    joint, weight = (
        np.hstack([column(table[f"{x}_{n}"]) for n in sets]) for x in ("JOINTS", "WEIGHTS")
    )
    vertex, slot = np.nonzero(weight > 0)
    group = joint[vertex, slot].astype(Index) + skin * JOINTS_OF_A_SKIN
    return replace(mesh, weights=Weights(vertex, group, weight[vertex, slot].astype(np.float32)))


def joint_sets(primitive: Json) -> int:
    return sum(name.startswith("JOINTS_") for name in primitive["attributes"])


def _triangles(container: Container, primitive: Json, count: int) -> IndexArray:
    order = arange(count)
    if (number := primitive.get("indices")) is not None:
        order = stored(container, number).reshape(-1).astype(Index)
        text.require_in_range(order, count, f"accessor {number}, index {{}}".format)
    mode = primitive.get("mode", _TRIANGLES)
    if mode == _TRIANGLES:
        return order[: len(order) // 3 * 3].reshape(-1, 3)
    at = arange(max(len(order) - 2, 0))
    rows = (at + 1, at + 2, 0 * at) if mode == _FAN else (at, at + 1 + at % 2, at + 2 - at % 2)
    triangles = order[np.stack(rows, axis=1)]
    return triangles[(triangles != triangles[:, [1, 2, 0]]).all(axis=1)]  # those only join strips


def _layer(name: str, values: NDArray[Any]) -> Layer:
    if name == "NORMAL":
        return Layer(NORMAL, "CORNER", z_up(values).astype(np.float32), "normal")
    if name == "TEXCOORD_0":  # from the top down
        return Layer(UV, "CORNER", values.astype(np.float64) * (1, -1) + (0, 1), "linear")
    if name == "COLOR_0":
        colours = np.ones((len(values), 4))
        colours[:, : values.shape[1]] = values
        return Layer(CORNER_COLOUR, "CORNER", to_srgb(colours), "linear")
    key = f"gltf {name} {values.shape[1]}"
    if name.startswith("_") and (values.dtype.kind != "f" or name.startswith(_NAMES)):
        return Layer(key, "CORNER", values, "nearest", PRIVATE)
    return Layer(key, "CORNER", values.astype(np.float32), "linear", PRIVATE)
