"""Faces that a printer cannot make without support."""

import numpy as np

from ...kernel.arrays import FloatArray, Mask, lengths
from ...kernel.mesh import diagonal, normals
from .polymesh import Mesh

_ON_THE_BED = 1e-4  # of the diagonal: less than any layer
_ROUNDING = 1e-5  # a chamfer of just the angle is none


def overhanging(mesh: Mesh, frame: FloatArray, angle: float) -> tuple[Mask, float]:
    """The triangles that lean out by more than the angle from upright, and their area.

    `frame` takes the mesh to axes in which Z is up. It stands on its lowest point.
    """
    points, triangles = mesh[0].astype(np.float64) @ frame.T, mesh[1]
    normal, height = (
        normals(points, triangles) * np.sign(np.linalg.det(frame)),
        points[:, 2][triangles],
    )
    size = lengths(normal)
    lifted = height.max(axis=1) > height.min(initial=np.inf) + _ON_THE_BED * diagonal(points)
    found = lifted & (-normal[:, 2] > (np.sin(angle) + _ROUNDING) * size)
    return found, float(size[found].sum() / 2)
