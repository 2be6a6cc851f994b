"""A mesh's size and parts, for the panel."""

from dataclasses import dataclass

import numpy as np

from ...kernel.arrays import FloatArray, mask_of
from ...kernel.mesh import (
    Edges,
    areas,
    compact,
    diagonal,
    handle_count,
    loose_parts,
    part_sizes,
    volumes,
)
from .polymesh import Mesh, PolyMesh

_CRUMB = 0.05  # of the diagonal
_ALL_CRUMBS = 0.02  # of the area: more small parts than that are what the model is made of
_CLEAR_OF = (
    1.1  # the size that is offered, over the largest crumb's, so that rounding it keeps none
)


@dataclass(frozen=True)
class Measures:
    volume: float  # means something only for a valid solid
    area: float
    size: FloatArray
    parts: int  # cavities aside, if it is one
    handles: int  # of a valid solid: one for a ring or a cup, and one for each bore


def measure(mesh: Mesh, *, solid: bool) -> Measures:
    used, triangles = compact(len(mesh[0]), mesh[1])
    vertices = mesh[0][used].astype(np.float64)
    volume = volumes(vertices, triangles, loose_parts(vertices, triangles))
    parts = int((volume > 0).sum()) if solid else len(volume)
    handles = int(handle_count(triangles, Edges.of_triangles(triangles).patches)) if solid else 0
    area, size = areas(vertices, triangles).sum(), np.ptp(vertices, axis=0)
    return Measures(volume.sum(), area, size, parts, handles)


def loose_elements(mesh: PolyMesh) -> tuple[int, int]:
    """How many vertices are in no face or edge, and how many edges in no face."""
    vertices = ~mask_of(len(mesh.positions), mesh.edges)
    return int(vertices.sum()), int((~mask_of(len(mesh.edges), mesh.corner_edge)).sum())


def crumbs(mesh: Mesh, *, solid: bool) -> tuple[int, float]:
    """How many loose parts are tiny beside the rest, and a `min_part_size` that takes them."""
    vertices, triangles = mesh[0].astype(np.float64), mesh[1]
    part = loose_parts(vertices, triangles)
    if not part.any():
        return 0, 0.0
    size, area = (
        part_sizes(vertices, triangles, part),
        np.bincount(part, areas(vertices, triangles)),
    )
    counted = volumes(vertices, triangles, part) > 0 if solid else area > 0
    small = counted & (size < _CRUMB * diagonal(vertices))
    if not small.any() or area[small].sum() > _ALL_CRUMBS * area.sum():
        return 0, 0.0
    least = _CLEAR_OF * float(size[small].max())
    return int((counted & (size < least)).sum()), least
