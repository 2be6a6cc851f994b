"""Coarse meshes of surfaces whose equations are known."""

import numpy as np
from parts import frustum, sphere, torus


def radius(points):
    return np.hypot(points[..., 0], points[..., 1])


def _cone(bottom, top, height):
    sample = frustum(bottom, top, height)
    return sample, 1, lambda p: radius(p) - bottom - (top - bottom) * p[..., 2] / height


def _ring(minor):
    return torus(minor), 0, lambda p: np.hypot(radius(p) - 1, p[..., 2]) - minor


SURFACES = {
    "sphere": (sphere(), 0, lambda p: np.linalg.norm(p, axis=-1) - 1),
    "cylinder": _cone(1, 1, 20),
    "cone": _cone(1, 0, 1),
    "frustum": _cone(1, 0.2, 2),
    "torus": _ring(0.4),
    "thin torus": _ring(0.05),
}


def gain(subdivide, name, normals, levels):
    """How many times closer the corners are than they would be on the flat facets."""
    sample, face, error = SURFACES[name]
    result = subdivide(*sample.mesh, normals, levels)
    on = sample.face[result.source] == face
    flat = result.weights[on] @ sample.points[sample.triangles[result.source[on]]]
    assert (len(result.triangles), result.report.repaired) == (
        4**levels * len(sample.triangles),
        False,
    )
    return (
        abs(error(flat)).max()
        / abs(error(result.vertices[result.triangles[on]].astype(float))).max()
    )
