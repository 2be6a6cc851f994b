"""A plinth for a closed figure: a slab in the shape of its shadow, which its lowest parts stand in."""

import numpy as np

from .._mesh.bars import prism_faces
from .._solid.draft import Draft, added_beside
from .._solid.settling.settle import normalize
from ..arrays import FloatArray, arange, full

_SIDES = 48
# Of its thickness: the figure is sunk in so far, or it would hold by one vertex.
_SUNK = 0.25


def on_a_plinth(solid: Draft, thickness: float, frame: FloatArray) -> Draft:
    """It reaches so far below the solid, and as far beyond its shadow. `frame` leads to where Z is up."""
    upright = solid.vertices[solid.triangles] @ frame.T
    shadow, lowest = upright[..., :2].reshape(-1, 2), upright[..., 2].min()
    angle = 2 * np.pi * arange(_SIDES) / _SIDES
    # Rounded, so that it is the same on all platforms.
    ways = np.stack([np.cos(angle), np.sin(angle)], axis=1).astype(np.float32).astype(np.float64)
    reach = np.array([(shadow[:, 0] * x + shadow[:, 1] * y).max() for x, y in ways]) + thickness
    # Each side lies across its way at that reach, and a corner is where two sides meet.
    onward, farther = np.roll(ways, -1, axis=0), np.roll(reach, -1)
    corners = (reach[:, None] * onward - farther[:, None] * ways)[:, ::-1] * [1, -1]
    corners /= (ways[:, 0] * onward[:, 1] - ways[:, 1] * onward[:, 0])[:, None]
    heights = np.repeat([lowest - thickness, lowest + _SUNK * thickness], _SIDES)
    points = np.column_stack([np.tile(corners, (2, 1)), heights]) @ np.linalg.inv(frame).T
    faces = prism_faces(_SIDES)[:, :: 1 if np.linalg.det(frame) > 0 else -1]
    source = full(len(faces), added_beside(solid.source[upright[..., 2].min(axis=1).argmin()]))
    slab = Draft.rounded(points, faces, source, solid.lattice)
    return normalize(Draft.side_by_side([solid, slab]))[0]
