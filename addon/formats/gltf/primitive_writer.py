"""A mesh as glTF primitives. Each face returns to one with the same attributes, material and extensions."""

import copy
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....kernel.arrays import (
    FloatArray,
    Index,
    IndexArray,
    arange,
    cumsum,
    dot,
    group_rows,
    lengths,
    run_heads,
    unit,
)
from ...data.polymesh import PolyMesh
from ..colours import corner_colours, to_linear
from ..model import (
    NORMAL,
    UV,
    corner_normals,
    flat_normals,
    names_of,
)
from . import materials
from .accessors import Editor, stored
from .container import Json
from .nodes import JOINTS_OF_A_SKIN, y_up
from .primitives import ORIGIN, joint_sets, target_layer

_BY_NUMBER = ("CESIUM_primitive_outline", "EXT_mesh_manifold", "EXT_mesh_primitive_edge_visibility")
_SHORT = 65535  # which as an index would restart a strip


class Writer:
    """One mesh's primitives. `host` is the number of the mesh that it replaces."""

    def __init__(
        self, editor: Editor, mesh: PolyMesh, host: int | None, skin: int, material: dict[str, int]
    ) -> None:
        self._editor, self._mesh, self._host, self._material = editor, mesh, host, material
        self._old: list[Json] = editor.source.document.get("meshes", [])
        own = [] if host is None else self._old[host]["primitives"]
        self._targets = max((len(x.get("targets", ())) for x in own), default=0)
        self._sets = max(map(joint_sets, own), default=0)
        self._bones = _bone_tables(mesh, skin, 4 * self._sets) if self._sets else None
        self._colours = corner_colours(mesh)
        normals = corner_normals(mesh)
        self._normals = _unit_or(
            y_up(flat_normals(mesh) if normals is None else normals), (0, 1, 0)
        )

    def primitives(self) -> list[Json]:
        mesh, layer = self._mesh, self._mesh.layer(ORIGIN)
        origin = layer.values if layer else np.zeros((len(mesh.sizes), 2), Index)
        names, material = np.unique(names_of(mesh), return_inverse=True)
        first, group = group_rows(origin[:, 0], origin[:, 1], material)
        order = np.argsort(group[mesh.triangle_polygon], kind="stable")
        ends = cumsum(np.bincount(group[mesh.triangle_polygon]))[:-1]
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
    at = arange(len(order))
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
