"""The side on which a model rests best."""

import numpy as np

from ...kernel.arrays import FloatArray, arange, dot, lengths, unit
from ...kernel.mesh import areas, diagonal, normals
from .polymesh import Mesh

_LEVEL = np.cos(np.radians(0.5))  # faces that differ by less are one side
_TOUCHING = 1e-3  # of the diagonal: about a layer
_MOST_TRIED = 64  # sides, the largest first
_MOST_SAMPLED = 10_000  # a hull of three times as many points takes a fraction of a second


def outline_points(mesh: Mesh) -> FloatArray:
    """Enough for a convex hull: a flat side has either large triangles, or many corners."""
    vertices, triangles = mesh
    largest = triangles[np.argsort(-areas(vertices, triangles))[:_MOST_SAMPLED]]
    spread = arange(0, len(vertices), len(vertices) // _MOST_SAMPLED + 1)
    return vertices[np.union1d(largest, spread)]


def largest_stable_side(mesh: Mesh, hull: FloatArray) -> FloatArray | None:
    """Its outward normal, given the triangles (k, 3, 3) of the mesh's convex hull.

    A side is stable if the centre of mass is above it. It counts with its own area and with that of
    the mesh's faces in it, so a table lies on its top and not on its feet.
    """
    vertices, triangles = mesh
    corners, normal = vertices[triangles], normals(vertices, triangles)
    middles, facing = corners.mean(axis=1), unit(normal)
    # A print is mostly its walls, so its centre of mass is about that of its surface.
    centre = lengths(normal) @ middles / (lengths(normal).sum() or 1.0)
    sides = np.cross(hull[:, 1] - hull[:, 0], hull[:, 2] - hull[:, 0])
    within = hull.mean(axis=(0, 1))
    sides[dot(sides, hull[:, 0] - within) < 0] *= -1
    turns = np.cross(hull - centre, np.roll(hull, 1, axis=1) - centre) @ sides[:, :, None]
    stable = np.flatnonzero((turns >= 0).all(axis=(1, 2)) | (turns <= 0).all(axis=(1, 2)))
    size, ways, reach = lengths(sides), unit(sides), _TOUCHING * diagonal(vertices)

    best, most = None, 0.0
    for index in stable[np.argsort(-size[stable])][:_MOST_TRIED]:
        way = ways[index]
        lying = (middles @ way > hull[index, 0] @ way - reach) & (abs(facing @ way) > _LEVEL)
        own = (normal[lying] * np.sign(normal[lying] @ way)[:, None]).sum(axis=0)
        if (area := size[ways @ way > _LEVEL].sum() + lengths(own)) > most:
            best, most = unit(own) if lying.any() else way, area
    return best
