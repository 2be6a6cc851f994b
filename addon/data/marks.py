"""An artist's selection and marks, as pieces, rims and the kernel's masks."""

import numpy as np

from ...kernel.arrays import Mask, mask_of
from ...kernel.mesh import components, loose_parts
from .defect_sites import rim_edges
from .polymesh import PolyMesh


def faces_at(mesh: PolyMesh, vertices: Mask, edges: Mask, faces: Mask) -> Mask:
    """The selected faces, and those at an edge or vertex that is selected by itself, as a rim is."""
    edges_alone = edges & ~mask_of(len(edges), mesh.corner_edge[np.repeat(faces, mesh.sizes)])
    vertices_alone = vertices & ~mask_of(len(vertices), mesh.edges.compress(edges, axis=0))
    corners = edges_alone[mesh.corner_edge] | vertices_alone[mesh.corner_vertex]
    return faces | mask_of(len(faces), mesh.corner_polygon[corners])


def pieces_at(mesh: PolyMesh, faces: Mask) -> Mask:
    """All polygons of the loose parts that have one of these."""
    part, polygon = loose_parts(mesh.positions, mesh.triangles), mesh.triangle_polygon
    return mask_of(len(faces), polygon[mask_of(len(part), part[faces[polygon]])[part]])


def rims_at(mesh: PolyMesh, vertices: Mask) -> Mask:
    """All edges of the rims that pass through one of these."""
    edges = rim_edges(mesh)
    rim = components(len(vertices), *mesh.edges[edges].T)
    return edges & mask_of(len(rim), rim[vertices])[rim[mesh.edges[:, 0]]]


def sides_of(mesh: PolyMesh, edges: Mask) -> Mask:
    """(m, 3) the triangles' sides that are one of these edges."""
    corners = mesh.triangle_corners
    return edges[mesh.corner_edge[corners]] & (mesh.next_corner[corners] == corners[:, [1, 2, 0]])
