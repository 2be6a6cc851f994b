"""A glTF mesh's primitives as one mesh with layers, and back.

Each face remembers its primitive, and returns to one with the same attributes, material and extensions.
"""

import copy
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....kernel.arrays import FloatArray, IndexArray, dot, group_rows, lengths, run_heads, unit
from ....kernel.mesh import compact, weld
from ...data.mesh_edits import concatenated
from ...data.polymesh import Layer, PolyMesh, Weights
from .. import text
from ..colours import corner_colours, simplest, to_linear, to_srgb, without_colours
from ..model import (
    CORNER_COLOUR,
    MATERIAL,
    NORMAL,
    UV,
    corner_normals,
    flat_normals,
    label,
    names_of,
    triangle_mesh,
)
from ..placing import PRIVATE
from . import materials
from .accessors import Editor, meant, stored
from .container import Container, Json
from .nodes import JOINTS_OF_A_SKIN, y_up, z_up

_TRIANGLES, _FAN = 4, 6  # modes; the one between them is a strip
_ORIGIN = "gltf primitive"  # of faces: its mesh's number and its own, each plus 1; or zeros
_BY_NUMBER = ("CESIUM_primitive_outline", "EXT_mesh_manifold", "EXT_mesh_primitive_edge_visibility")
_NAMES = ("_BATCHID", "_FEATURE_ID")  # floats that must not be blended
_SHORT = 65535  # which as an index would restart a strip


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

    layers = [Layer(_ORIGIN, "FACE", np.tile(np.add(origin, 1), (len(triangles), 1)), kind=PRIVATE)]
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
    if not (sets := range(_joint_sets(primitive))):
        return mesh
    joint, weight = (
        np.hstack([column(table[f"{x}_{n}"]) for n in sets]) for x in ("JOINTS", "WEIGHTS")
    )
    vertex, slot = np.nonzero(weight > 0)
    group = joint[vertex, slot].astype(np.int64) + skin * JOINTS_OF_A_SKIN
    return replace(mesh, weights=Weights(vertex, group, weight[vertex, slot].astype(np.float32)))


def _joint_sets(primitive: Json) -> int:
    return sum(name.startswith("JOINTS_") for name in primitive["attributes"])


def _triangles(container: Container, primitive: Json, count: int) -> IndexArray:
    order = np.arange(count)
    if (number := primitive.get("indices")) is not None:
        order = stored(container, number).reshape(-1).astype(np.int64)
        text.require_in_range(order, count, f"accessor {number}, index {{}}".format)
    mode = primitive.get("mode", _TRIANGLES)
    if mode == _TRIANGLES:
        return order[: len(order) // 3 * 3].reshape(-1, 3)
    at = np.arange(max(len(order) - 2, 0))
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


class Writer:
    """One mesh's primitives. `host` is the number of the mesh that it replaces."""

    def __init__(
        self, editor: Editor, mesh: PolyMesh, host: int | None, skin: int, material: dict[str, int]
    ) -> None:
        self._editor, self._mesh, self._host, self._material = editor, mesh, host, material
        self._old: list[Json] = editor.source.document.get("meshes", [])
        own = [] if host is None else self._old[host]["primitives"]
        self._targets = max((len(x.get("targets", ())) for x in own), default=0)
        self._sets = max(map(_joint_sets, own), default=0)
        self._bones = _bone_tables(mesh, skin, 4 * self._sets) if self._sets else None
        self._colours = corner_colours(mesh)
        normals = corner_normals(mesh)
        self._normals = _unit_or(
            y_up(flat_normals(mesh) if normals is None else normals), (0, 1, 0)
        )

    def primitives(self) -> list[Json]:
        mesh, layer = self._mesh, self._mesh.layer(_ORIGIN)
        origin = layer.values if layer else np.zeros((len(mesh.sizes), 2), np.int64)
        names, material = np.unique(names_of(mesh), return_inverse=True)
        first, group = group_rows(origin[:, 0], origin[:, 1], material)
        order = np.argsort(group[mesh.triangle_polygon], kind="stable")
        ends = np.cumsum(np.bincount(group[mesh.triangle_polygon]))[:-1]
        return [
            self._primitive(
                origin[face] - 1, names[material[face]], mesh.triangle_corners[rows].reshape(-1)
            )
            for face, rows in zip(first, np.split(order, ends), strict=True)
        ]

    def _primitive(self, origin: IndexArray, material: str, corners: IndexArray) -> Json:
        old = self._old[origin[0]]["primitives"][origin[1]] if origin[0] >= 0 else None
        new = copy.deepcopy(old or {})
        for key in ("mode", "targets", "material"):
            new.pop(key, None)
        forget_numbers(new)
        if material:
            new["material"] = self._material[material]
        at_home = origin[0] == self._host
        wanted = self._attributes(old, new.get("material"), corners)
        columns = {
            name: self._column(name, width, corners)
            for name, width in wanted.items()
            if at_home or name != "TANGENT"  # they have not turned with their mesh
        }
        targets = [
            {
                name: layer.values[
                    corners if layer.domain == "CORNER" else self._mesh.corner_vertex[corners]
                ]
                for name in target
                if (layer := self._mesh.layer(target_layer(origin[0], index, name)))
            }
            for index, target in enumerate(old.get("targets", ()) if old and at_home else ())
        ]
        targets += [{"POSITION": np.zeros((len(corners), 3))}] * (self._targets - len(targets))

        # A vertex of glTF is a corner with all its values.
        vertex = self._mesh.corner_vertex[corners]
        varying = [
            *columns.values(),
            *(y for x in targets for key, y in x.items() if key != "POSITION"),
        ]
        first, index = group_rows(vertex, *(row for x in varying for row in x.astype(np.float32).T))
        add, vertex = self._editor.add, vertex[first]
        table = {"POSITION": add(y_up(self._mesh.positions[vertex]), bounds=True)}
        table |= {name: add(values[first]) for name, values in columns.items()}
        for n in range(self._sets):
            for name, values in zip(("JOINTS", "WEIGHTS"), self._bones or (), strict=True):
                table[f"{name}_{n}"] = add(values[vertex, 4 * n : 4 * n + 4])
        kind = np.uint16 if len(first) < _SHORT else np.uint32
        new |= {"attributes": table, "indices": add(index.astype(kind), indices=True)}
        if targets:
            new["targets"] = [
                {name: add(x[first], bounds=name == "POSITION") for name, x in target.items()}
                for target in targets
            ]
        return new

    def _attributes(
        self, old: Json | None, material: int | None, corners: IndexArray
    ) -> dict[str, int]:
        """With their widths: those that it had or has values for, and the UVs that its material needs."""
        if old is not None:
            wanted = {
                name: stored(self._editor.source, accessor).shape[1]
                for name, accessor in old["attributes"].items()
                if name != "POSITION" and not name.startswith(("JOINTS_", "WEIGHTS_"))
            }
        else:
            normal = self._mesh.layer(NORMAL)
            wanted = {"NORMAL": 3} if normal and normal.values[corners].any() else {}
            wanted |= {"TEXCOORD_0": 2} if self._mesh.layer(UV) else {}
            if self._colours is not None and (
                self._host is None or (self._colours[corners] < 1).any()
            ):
                wanted["COLOR_0"] = 4
        entry = {} if material is None else self._editor.document["materials"][material]
        last = max((x.get("texCoord", 0) for x in materials.textures_in(entry)), default=-1)
        return {f"TEXCOORD_{n}": 2 for n in range(last + 1)} | wanted

    def _column(self, name: str, width: int, corners: IndexArray) -> NDArray[Any]:
        if name == "NORMAL":
            return self._normals[corners]
        if name == "COLOR_0" and self._colours is not None:
            return to_linear(self._colours[corners])[:, :width].clip(0, 1)
        layer = self._mesh.layer(UV if name == "TEXCOORD_0" else f"gltf {name} {width}")
        if layer is None:
            return np.zeros((len(corners), width))
        values = layer.values[corners]
        if name == "TEXCOORD_0":
            return values * (1, -1) + (0, 1)
        if name == "TANGENT":
            return _tangents(values, self._normals[corners])
        return values.clip(0, 1) if name.startswith("COLOR_") else values


def forget_numbers(entry: Json) -> None:
    """Remove the extensions of a mesh or a primitive that name its vertices by their numbers."""
    for name in _BY_NUMBER:
        entry.get("extensions", {}).pop(name, None)
    if entry.get("extensions") == {}:
        del entry["extensions"]


def _unit_or(vectors: FloatArray, otherwise: ArrayLike) -> FloatArray:
    """Those that are near enough to unit length keep their bits."""
    size = lengths(vectors.astype(np.float64))[:, None]
    scaled = np.where(abs(size - 1) < 1e-6, vectors, vectors / np.maximum(size, 1e-300))
    return np.where(size > 1e-6, scaled, otherwise)


def _tangents(values: FloatArray, normals: FloatArray) -> FloatArray:
    along: FloatArray = values[:, :3] - dot(values[:, :3], normals)[:, None] * normals
    any_way = unit(np.cross(normals, np.eye(3)[abs(normals).argmin(axis=1)]))
    return np.column_stack([_unit_or(along, any_way), np.where(values[:, 3] < 0, -1, 1)])


def _bone_tables(mesh: PolyMesh, skin: int, width: int) -> tuple[NDArray[Any], FloatArray]:
    """Each vertex's heaviest joints of this skin. One that has none follows a neighbour."""
    own, count = mesh.weights, len(mesh.positions)
    rows = np.flatnonzero((own.group // JOINTS_OF_A_SKIN == skin) & (own.weight > 0))
    first, same = group_rows(own.vertex[rows], own.group[rows])
    vertex, group = own.vertex[rows[first]], own.group[rows[first]] % JOINTS_OF_A_SKIN
    weight = np.bincount(same, own.weight[rows], len(first))
    order = np.lexsort((-weight, vertex))
    at = np.arange(len(order))
    slot = at - np.maximum.accumulate(np.where(run_heads(vertex[order]), at, 0))
    order, slot = order[slot < width], slot[slot < width]
    joints, weights = np.zeros((count, width), np.uint16), np.zeros((count, width))
    joints[vertex[order], slot], weights[vertex[order], slot] = group[order], weight[order]

    tail, head = mesh.corner_vertex, mesh.corner_vertex[mesh.next_corner]
    bare = weights[:, 0] == 0
    while (front := bare[head] & ~bare[tail]).any():
        joints[head[front]], weights[head[front]] = joints[tail[front]], weights[tail[front]]
        bare[head[front]] = False
        tail, head = tail[bare[head]], head[bare[head]]
    weights[bare, 0] = 1
    return joints, weights / weights.sum(axis=1, keepdims=True)
