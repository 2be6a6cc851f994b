"""Which face at its rim a cap goes on from, where faces belong to named objects."""

from dataclasses import replace

import numpy as np

from ....kernel import Result
from ....kernel.arrays import dot, least_in_groups, lengths, unit
from ....kernel.mesh import Edges, components, normals
from .cap_layers import cap_triangles

_SMOOTH = np.cos(np.radians(30))  # a sharper bend is an edge of the model, as it is for shading


def with_smooth_donors(result: Result) -> Result:
    """Each smooth piece of a cap takes after the face that it shares its longest smooth side with.

    So a hole in a duct's wall stays wall, even where it reaches the inlet.
    """
    cap = cap_triangles(result)
    if not cap.any():
        return result
    vertices, edges = result.vertices.astype(np.float64), Edges.of_triangles(result.triangles)
    side = np.flatnonzero(np.repeat(cap, 3) & (edges.twin >= 0))
    own, other = side // 3, edges.twin[side] // 3
    normal = unit(normals(vertices, result.triangles))
    smooth = dot(normal[own], normal[other]) > _SMOOTH
    within, rim = smooth & cap[other], smooth & (result.source[other] >= 0)
    piece = components(len(cap), own[within], other[within])
    length = lengths(vertices[edges.head[side[rim]]] - vertices[edges.tail[side[rim]]])
    best = least_in_groups(piece[own[rim]], -length)
    donor = np.zeros_like(piece) - 1
    donor[piece[own[rim][best]]] = result.donor[other[rim][best]]
    return replace(result, donor=np.where(donor[piece] < 0, result.donor, donor[piece]))
