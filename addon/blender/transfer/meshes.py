"""Blender's meshes as arrays, and back into the same data-block, so that all that uses it stays."""

import zlib
from dataclasses import replace

import bmesh
import bpy
import numpy as np

from ....kernel.arrays import FloatArray, Index, IndexArray, arange, cumsum
from ...data.polymesh import Layer, PolyMesh, Weights
from .groups import read_weights, write_weights
from .layers import read_all, read_attribute, read_layers, write_layers

_SHAPE_KEY = "shape key"
_SELECTED = (".select_vert", ".select_edge", ".select_poly")


def read_geometry(mesh: bpy.types.Mesh) -> PolyMesh:
    """Without layers. The triangles are Blender's own, which are what it draws and exports."""
    if not mesh.polygons:
        none = np.zeros(0, Index)
        return PolyMesh(
            read_all(mesh.vertices, "co", np.float32, 3), none, none, none.reshape(0, 3)
        )
    positions, corner_vertex, edges, corner_edge = (
        read_attribute(mesh.attributes[name])
        for name in ("position", ".corner_vert", ".edge_verts", ".corner_edge")
    )
    starts = _starts(mesh)
    sizes = np.diff(starts, append=len(corner_vertex))
    triangles = _triangle_corners(mesh)
    return PolyMesh(
        positions,
        sizes.astype(Index),
        corner_vertex.astype(Index),
        triangles.astype(Index, copy=False),
        edges.astype(Index),
        corner_edge.astype(Index),
    )


def has_edges_of(mesh: bpy.types.Mesh, geometry: PolyMesh) -> bool:
    """They can be edited in ways that leave the fingerprint as it was."""
    return np.array_equal(
        read_attribute(mesh.attributes[".edge_verts"]), geometry.edges
    ) and np.array_equal(read_attribute(mesh.attributes[".corner_edge"]), geometry.corner_edge)


def read_object(obj: bpy.types.Object, geometry: PolyMesh) -> PolyMesh:
    """The object's geometry, with all its layers and weights."""
    mesh = obj.data
    keys = mesh.shape_keys.key_blocks if mesh.shape_keys else ()
    shapes = [
        Layer(key.name, "POINT", read_all(key.data, "co", np.float32, 3), "position", _SHAPE_KEY)
        for key in keys
    ]
    layers = (*read_layers(mesh), *shapes)
    return replace(geometry, layers=layers, weights=read_weights(obj))


def write_object(obj: bpy.types.Object, data: PolyMesh, old: PolyMesh | None = None) -> None:
    """Replace the object's mesh data. Its groups and shape keys must be those that `data` has.

    If `data` only adds to the `old` data that it has now, its vertices and their weights stay in place.
    """
    mesh = obj.data
    roles = _read_roles(mesh)
    if old is not None and _adds_to(old, data) and not mesh.shape_keys:
        _add_points(obj, len(data.positions), data.weights)
    else:
        _make_points(mesh, len(data.positions), data.weights)
    if not len(data.positions):
        mesh.update()
        return
    _add_polygons(mesh, data.positions, data.sizes, data.corner_vertex)
    mesh.edges.add(len(data.edges) - len(mesh.edges))
    for name, values in ((".edge_verts", data.edges), (".corner_edge", data.corner_edge)):
        mesh.attributes[name].data.foreach_set("value", values.astype(np.int32).reshape(-1))
    mesh.update()
    for name in _SELECTED:  # Blender selects all that is added
        if name in mesh.attributes and not data.layer(name):
            mesh.attributes.remove(mesh.attributes[name])
    write_layers(mesh, [layer for layer in data.layers if layer.kind != _SHAPE_KEY])
    for layer in data.layers:
        if layer.kind == _SHAPE_KEY:
            mesh.shape_keys.key_blocks[layer.name].data.foreach_set("co", layer.values.reshape(-1))
    _write_roles(mesh, roles)
    mesh.update()


def split_polygons(
    positions: FloatArray, sizes: IndexArray, corner_vertex: IndexArray
) -> IndexArray:
    """The triangles of corners that Blender makes of these polygons."""
    mesh = bpy.data.meshes.new("Exact Repair scratch")
    try:
        _add_polygons(mesh, positions, sizes, corner_vertex)
        return _triangle_corners(mesh)
    finally:
        bpy.data.meshes.remove(mesh)


def read_triangles(mesh: bpy.types.Mesh) -> tuple[FloatArray, IndexArray, IndexArray]:
    """Positions, Blender's own triangles over them, and each polygon's number of corners."""
    positions, corner_vertex = (
        read_attribute(mesh.attributes[name]) for name in ("position", ".corner_vert")
    )
    sizes = np.diff(_starts(mesh), append=len(corner_vertex))
    return positions, corner_vertex.take(_triangle_corners(mesh)).astype(Index), sizes


def fingerprint(mesh: bpy.types.Mesh) -> str:
    """Changes when a vertex moves or a face changes, and with nothing else. Stored in .blend files."""
    checksum = 0
    if mesh.polygons:
        for name in ("position", ".corner_vert"):
            checksum = zlib.crc32(read_attribute(mesh.attributes[name]).data, checksum)
        checksum = zlib.crc32(_starts(mesh).data, checksum)
    return f"{len(mesh.vertices)}:{len(mesh.polygons)}:{checksum:08x}"


def _starts(mesh: bpy.types.Mesh) -> IndexArray:
    if len(mesh.loops) == 3 * len(mesh.polygons):
        return arange(0, len(mesh.loops), 3).astype(np.int32)
    return read_all(mesh.polygons, "loop_start", np.int32)


def _triangle_corners(mesh: bpy.types.Mesh) -> IndexArray:
    if len(mesh.loops) == 3 * len(mesh.polygons):
        return arange(len(mesh.loops)).reshape(-1, 3)
    return read_all(mesh.loop_triangles, "loops", np.int32, 3)


def _add_polygons(
    mesh: bpy.types.Mesh, positions: FloatArray, sizes: IndexArray, corner_vertex: IndexArray
) -> None:
    mesh.vertices.add(len(positions) - len(mesh.vertices))
    mesh.loops.add(len(corner_vertex) - len(mesh.loops))
    mesh.polygons.add(len(sizes) - len(mesh.polygons))
    mesh.attributes["position"].data.foreach_set("vector", positions.reshape(-1))
    mesh.attributes[".corner_vert"].data.foreach_set("value", corner_vertex.astype(np.int32))
    mesh.polygons.foreach_set("loop_start", (cumsum(sizes) - sizes).astype(np.int32))


def _adds_to(old: PolyMesh, new: PolyMesh) -> bool:
    def lists(mesh: PolyMesh) -> tuple[FloatArray, ...]:
        return (
            mesh.positions,
            mesh.sizes,
            mesh.corner_vertex,
            mesh.edges,
            *vars(mesh.weights).values(),
        )

    pairs = zip(lists(old), lists(new), strict=True)
    return all(np.array_equal(start, whole[: len(start)]) for start, whole in pairs) and bool(
        (new.weights.vertex[len(old.weights.vertex) :] >= len(old.positions)).all()
    )


def _add_points(obj: bpy.types.Object, count: int, weights: Weights) -> None:
    new = weights.vertex >= len(obj.data.vertices)
    obj.data.vertices.add(count - len(obj.data.vertices))
    for vertex, group, weight in zip(
        *(x[new].tolist() for x in vars(weights).values()), strict=True
    ):
        obj.vertex_groups[group].add([vertex], weight, "REPLACE")


def _make_points(mesh: bpy.types.Mesh, count: int, weights: Weights) -> None:
    """Leave only so many vertices, with weights.

    Unlike `clear_geometry`, this keeps the groups' names, and resizes the shape keys.
    """
    points = bmesh.new()
    try:
        if mesh.shape_keys:
            points.from_mesh(mesh, face_normals=False, vertex_normals=False)
            bmesh.ops.delete(points, geom=points.verts[:])
            for _ in range(count):
                points.verts.new()
        else:
            points.to_mesh(mesh)
            mesh.vertices.add(count)
            points.from_mesh(mesh, face_normals=False, vertex_normals=False)
        write_weights(points, weights)
        points.to_mesh(mesh)
    finally:
        points.free()


def _read_roles(mesh: bpy.types.Mesh) -> dict[str, str | None]:
    """Which layers are active, by name."""
    uvs, attributes = mesh.uv_layers, mesh.attributes
    layers = {
        "attribute": attributes.active,
        "uv": uvs.active,
        "render uv": next((uv for uv in uvs if uv.active_render), None),
        "clone uv": next((uv for uv in uvs if uv.active_clone), None),
    }
    names = {role: layer.name if layer else None for role, layer in layers.items()}
    return names | {
        "color": attributes.active_color_name,
        "render color": attributes.default_color_name,
    }


def _write_roles(mesh: bpy.types.Mesh, roles: dict[str, str | None]) -> None:
    for uv in mesh.uv_layers:
        for role, flag in (
            ("uv", "active"),
            ("render uv", "active_render"),
            ("clone uv", "active_clone"),
        ):
            if uv.name == roles[role]:
                setattr(uv, flag, True)
    attributes = mesh.attributes
    if roles["attribute"] and roles["attribute"] in attributes:
        attributes.active = attributes[roles["attribute"]]
    attributes.active_color_name = roles["color"] or ""
    attributes.default_color_name = roles["render color"] or ""
