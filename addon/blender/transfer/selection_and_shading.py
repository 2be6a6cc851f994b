"""Flags that must agree with each other on a new mesh: selection, hiding and shading."""

import bpy
import numpy as np

from ....kernel.arrays import Mask, full, mask_of
from ...data.carrying.carry import Carried
from ...data.polymesh import Domain, Layer, PolyMesh
from . import layers


def read_selection(mesh: bpy.types.Mesh) -> tuple[Mask, Mask, Mask]:
    """The selected vertices, edges and faces."""
    return (
        layers.flags(mesh, ".select_vert", "POINT"),
        layers.flags(mesh, ".select_edge", "EDGE"),
        layers.flags(mesh, ".select_poly", "FACE"),
    )


def with_flags_mended(carried: Carried) -> PolyMesh:
    mesh = carried.mesh

    def get(name: str, domain: Domain) -> Mask:
        layer = mesh.layer(name)
        return np.zeros(mesh.count(domain), bool) if layer is None else layer.values

    def edges_of(faces: Mask) -> Mask:
        if faces.all() or not faces.any():  # a result has no loose edge or vertex
            return full(len(mesh.edges), faces.any())
        return mask_of(len(mesh.edges), mesh.corner_edge[np.repeat(faces, mesh.sizes)])

    def vertices_of(edges: Mask) -> Mask:
        if edges.all() or not edges.any():
            return full(len(mesh.positions), edges.any())
        return mask_of(len(mesh.positions), mesh.edges.compress(edges, axis=0))

    shown = edges_of(~get(".hide_poly", "FACE"))
    selected = shown & (get(".select_edge", "EDGE") | edges_of(get(".select_poly", "FACE")))
    kept = get(".select_vert", "POINT") & (carried.old_vertex >= 0) & vertices_of(shown)
    creases = mask_of(len(mesh.edges), carried.creases) & ~edges_of(get("sharp_face", "FACE"))
    flags: list[tuple[str, Domain, Mask]] = [
        (".hide_edge", "EDGE", ~shown),
        (".hide_vert", "POINT", ~vertices_of(shown)),
        (".select_edge", "EDGE", selected),
        (".select_vert", "POINT", kept | vertices_of(selected)),
        # Two smooth surfaces that have been joined would otherwise shade into each other.
        ("sharp_edge", "EDGE", get("sharp_edge", "EDGE") | creases),
    ]
    for name, domain, values in flags:
        if values.any() or mesh.layer(name):
            mesh = mesh.with_layer(Layer(name, domain, values, kind="BOOLEAN"))
    return mesh
