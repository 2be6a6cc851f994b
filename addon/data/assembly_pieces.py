"""The parts of an assembly, wherever they come from, as the kernel is to see them."""

from dataclasses import dataclass

import numpy as np

from ...kernel.arrays import FloatArray, IndexArray, Mask, group_rows, run_heads
from ...kernel.mesh import Edges, components, weld
from .mesh_edits import transformed
from .polymesh import PolyMesh


@dataclass(frozen=True)
class Piece:
    name: str
    vertices: FloatArray  # where it is shown
    triangles: IndexArray
    transparent: Mask  # of each triangle

    @classmethod
    def of(cls, name: str, mesh: PolyMesh, matrix: FloatArray, transparent: Mask) -> "Piece":
        """`transparent` is of polygons."""
        return cls(
            name,
            transformed(mesh.positions, matrix),
            mesh.triangles,
            transparent[mesh.triangle_polygon],
        )


def _loose_parts(mesh: PolyMesh) -> IndexArray:
    """Each polygon's part. Borders that coincide join, as an STL's do; closed parts that touch do not."""
    tail, head = mesh.corner_vertex, mesh.corner_vertex[mesh.next_corner]
    edges = Edges.of(tail, head)
    border = np.unique(edges.ends[edges.uses == 1])
    links = np.append(tail, border), np.append(head, border[weld(mesh.positions[border])])
    return group_rows(components(len(mesh.positions), *links)[tail[mesh.starts]])[1]


def loose_pieces(whole: Piece, mesh: PolyMesh) -> tuple[list[Piece], IndexArray]:
    """The loose parts of the piece that was made of this mesh, and each polygon's."""
    of_polygon = _loose_parts(mesh)
    part = of_polygon[mesh.triangle_polygon]
    order = np.argsort(part, kind="stable")
    pieces = []
    for number, rows in enumerate(np.split(order, np.flatnonzero(run_heads(part[order]))[1:]), 1):
        used, corners = np.unique(whole.triangles[rows], return_inverse=True)
        name = f"{whole.name}, part {number}"
        pieces.append(
            Piece(name, whole.vertices[used], corners.reshape(-1, 3), whole.transparent[rows])
        )
    return pieces, of_polygon
