"""PLY meshes: polygons or triangle strips, with any further properties of vertices and faces."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....kernel.arrays import FloatArray, Index, IndexArray, arange, cumsum, full, sum_rows, unit
from ...data.polymesh import Blend, Domain, Layer
from .. import text
from ..colours import as_bytes
from ..errors import FileError
from ..model import (
    COLOUR,
    FACE_COLOUR,
    NORMAL,
    SHORT_FACES,
    UV,
    Model,
    Part,
    corner_normals,
    polygon_mesh,
)
from . import textures
from .tables import TYPES, Table, read_tables

_RGBA = ("red", "green", "blue", "alpha")
_COLOUR_NAMES = (_RGBA, tuple(f"diffuse_{name}" for name in _RGBA), ("r", "g", "b", "a"))
_UV_NAMES = (("s", "t"), ("u", "v"), ("texture_u", "texture_v"))
_OTHER = "ply"  # the kind of a layer that no other format knows


def read(data: bytes, path: Path) -> Model:
    tables, comments = read_tables(data)
    vertex = tables.pop("vertex", None)
    if vertex is None or (positions := _take(vertex, "xyz")) is None:
        raise FileError("header: it has no vertices with x, y and z")
    text.require_finite(positions, vertex.place)
    face = tables.pop("face", None)
    if (face is None or not face.count) and "tristrips" in tables:
        corners = _unstrip(tables.pop("tristrips"), vertex.count)
        sizes, face = full(len(corners) // 3, 3), Table("face", 0, 0)
    elif face is not None:
        name, corners = _indices(face)
        text.require_in_range(corners, vertex.count, face.place_in(name))
        sizes = face.lengths.pop(name)
        del face.columns[name]
    else:
        raise FileError("header: it has no faces, only points")

    materials, comments, layers = textures.read(comments, path, face, len(sizes))
    extras: dict[str, Any] = {"comments": comments}
    if len(sizes) and (mapped := face.lengths.get("texcoord", -sizes) == 2 * sizes).any():
        uv, given = np.zeros((len(corners), 2)), _finite(face.columns.pop("texcoord"))
        given = given[np.repeat(mapped, face.lengths.pop("texcoord"))]
        uv[np.repeat(mapped, sizes)] = given.reshape(-1, 2)
        layers.append(Layer(UV, "CORNER", uv, "linear"))
    if (normal := _take(vertex, ("nx", "ny", "nz"))) is not None:
        layers.append(Layer(NORMAL, "CORNER", _finite(normal)[corners], "normal"))
    for names in _UV_NAMES:
        if all(layer.name != UV for layer in layers) and (at := _take(vertex, names)) is not None:
            layers.append(Layer(UV, "CORNER", _finite(at)[corners], "linear"))
            extras["ply uv"] = [vertex.spellings[name] for name in names]
    layers += _layers(face, "FACE", FACE_COLOUR) + _layers(vertex, "POINT", COLOUR)
    extras["ply doubles"] = doubles = any(
        name == "x" and kind == "f8" for name, kind, _ in vertex.properties
    )
    others = {f"property {layer.name.split(' ')[1]}" for layer in layers if layer.kind == _OTHER}
    others |= {f"property {name}" for table in (vertex, face) for name in table.lengths}
    others |= {f"element {name}" for name, table in tables.items() if table.count}
    others |= {
        x for x, there in (("comments", comments), (SHORT_FACES, (sizes < 3).any())) if there
    }
    return Model(
        (Part(path.stem, polygon_mesh(positions, sizes, corners, layers, doubles=doubles)),),
        materials,
        extras=extras,
        links=textures.paths(materials),
        others=frozenset(others),
    )


def write(model: Model, path: Path, final: Path) -> None:
    (part,) = model.parts
    mesh, count = part.mesh, len(part.mesh.positions)
    positions = (
        mesh.positions.astype(np.float64) if model.extras.get("ply doubles") else mesh.positions
    )
    vertex: dict[str, NDArray[Any]] = dict(zip("xyz", positions.T, strict=True))
    face: dict[str, NDArray[Any]] = {"vertex_indices": mesh.triangles.astype(np.int32)}
    if (normal := corner_normals(mesh)) is not None:
        mean = unit(sum_rows(mesh.corner_vertex, count, normal)).astype(np.float32)
        vertex |= dict(zip(("nx", "ny", "nz"), mean.T, strict=True))
    if uv := mesh.layer(UV):
        at_corner, at_vertex = uv.values.astype(np.float32), np.zeros((count, 2), np.float32)
        at_vertex[mesh.corner_vertex] = at_corner
        if np.allclose(at_vertex[mesh.corner_vertex], at_corner, rtol=0, atol=1e-6):
            vertex |= dict(zip(model.extras.get("ply uv", "st"), at_vertex.T, strict=True))
        else:  # splitting vertices along the seams would open the solid
            face["texcoord"] = at_corner[mesh.triangle_corners].reshape(-1, 6)
    comments, number = textures.write(model, path, final)
    if number is not None:
        face[textures.NUMBER] = number[mesh.triangle_polygon]
    for layer in mesh.layers:
        table, rows = (
            (vertex, slice(None)) if layer.domain == "POINT" else (face, mesh.triangle_polygon)
        )
        if layer.name in (COLOUR, FACE_COLOUR):
            table |= dict(zip(_RGBA, as_bytes(layer.values[rows]).astype(np.uint8).T, strict=True))
        elif layer.kind == _OTHER:
            table.setdefault(layer.name.split(" ")[1], layer.values[rows])
    header = ["ply", "format binary_little_endian 1.0"]
    header += [f"comment {comment}" for comment in (*model.extras.get("comments", ()), *comments)]
    body = b"".join(
        _pack(name, table, header) for name, table in (("vertex", vertex), ("face", face))
    )
    path.write_bytes(text.encode("\n".join([*header, "end_header\n"])) + body)


def _pack(name: str, table: dict[str, NDArray[Any]], header: list[str]) -> bytes:
    """The table's bytes. Adds its lines to the header."""
    names = {code: word for word, code in TYPES.items()}
    fields: dict[str, NDArray[Any]] = {}
    header.append(f"element {name} {len(next(iter(table.values())))}")
    for key, given in table.items():
        values = given if given.dtype.str[1:] in names else given.astype(np.float64)
        header.append(
            f"property {'list uchar ' * (values.ndim - 1)}{names[values.dtype.str[1:]]} {key}"
        )
        if values.ndim > 1:
            fields[f"{key} length"] = full(len(values), values.shape[1], np.uint8)
        fields[key] = values
    rows = np.empty(
        len(values), [(key, "<" + x.dtype.str[1:], x.shape[1:]) for key, x in fields.items()]
    )
    for key, values in fields.items():
        rows[key] = values
    return rows.tobytes()


def _take(table: Table, names: str | tuple[str, ...]) -> NDArray[Any] | None:
    """Removes these single-valued columns from the table, if it has them all."""
    if any(name not in table.columns or name in table.lengths for name in names):
        return None
    return np.stack([table.columns.pop(name) for name in names], axis=1)


def _finite(values: NDArray[Any]) -> FloatArray:
    return np.where(abs(values) <= np.finfo(np.float32).max, values, 0).astype(np.float64)


def _indices(table: Table) -> tuple[str, IndexArray]:
    for name in ("vertex_indices", "vertex_index"):
        if name in table.lengths and table.columns[name].dtype.kind != "f":
            return name, table.columns[name].astype(Index)
    raise FileError(
        f"line {table.header_line}: '{table.name}' has no list of whole 'vertex_indices'"
    )


def _layers(table: Table, domain: Domain, colour: str) -> list[Layer]:
    layers: list[Layer] = []
    for names in (names[:count] for names in _COLOUR_NAMES for count in (4, 3)):
        if not layers and (given := _take(table, names)) is not None:
            values = np.ones((table.count, 4))
            most = 1 if given.dtype.kind == "f" and given.max(initial=0) <= 2 else 255
            values[:, : len(names)] = _finite(given) / (65535 if given.dtype == np.uint16 else most)
            layers.append(Layer(colour, domain, values, "linear"))
    for name, values in table.columns.items():
        if name not in table.lengths:
            blend: Blend = "linear" if values.dtype.kind == "f" else "nearest"
            layers.append(
                Layer(f"{table.name} {table.spellings[name]}", domain, values, blend, _OTHER)
            )
    return layers


def _unstrip(table: Table, count: int) -> IndexArray:
    """The corners of the triangles of strips. -1 starts a new strip."""
    name, indices = _indices(table)
    text.require_in_range(np.where(indices == -1, 0, indices), count, table.place_in(name))
    run = np.insert(indices, cumsum(table.lengths[name]), -1)
    at = arange(len(run))
    odd = (at - np.maximum.accumulate(np.where(run < 0, at + 1, 0)))[:-2] % 2 == 1
    a, b, c = run[:-2], run[1:-1], run[2:]
    triangles = np.stack([np.where(odd, b, a), np.where(odd, a, b), c], axis=1)
    return triangles[(triangles >= 0).all(axis=1) & (a != b) & (b != c) & (a != c)].reshape(-1)
