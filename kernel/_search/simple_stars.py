"""Vertices whose faces provably meet nowhere but in their shared edges.

If, seen along some direction, the faces at a vertex all turn the same way and close up after going
around once, they cover disjoint sectors. That settles most pairs of neighbours in one pass over the
corners, and all pairs of a large fan.
"""

import numpy as np

from .._columns import cross, inner
from .._compiled import compiled
from .._exact.predicates import ROUNDOFF
from .._mesh.topology import Edges
from ..arrays import FloatArray, IndexArray, Mask, chunks, unit

# Both tests are triple products of vectors no longer than 1. Scaling a difference to length 1
# moves each coordinate by 2 roundoffs apart from a common factor, and evaluating adds 5 to each of
# the six terms, which are at most 1: 54 in all.
_ERROR = 64 * ROUNDOFF
_ASKEW = np.array([0.4183, -0.7219, 0.5511])  # any direction serves; few edges line up with this
_PREVIOUS = [2, 0, 1]
_FACES = 4096  # at a time; each has nine numbers


@compiled
def simple_stars(vertices: FloatArray, faces: IndexArray, edges: Edges) -> Mask:
    """The vertices for which the proof succeeds. It may fail for others that are sound too."""
    columns, corners = np.ascontiguousarray(vertices.T), np.ascontiguousarray(faces.T)
    # Normals weighted by a stand-in for their angle are seen from the front, unless there is a fold.
    shares = np.empty((3, 3, len(faces)), np.float32)
    for part in chunks(len(faces), _FACES):
        leaving = _edge_directions(columns, corners[:, part])
        normal = cross(leaving[:, 0], leaving[:, 1])
        angle = np.sqrt(abs(1 + inner(leaving, leaving[:, _PREVIOUS])))
        shares[:, :, part] = normal[:, None] * (angle / (np.sqrt(inner(normal, normal)) + 1e-300))
    at = corners.reshape(-1)
    view = unit(
        np.stack([np.bincount(at, share.reshape(-1), len(vertices)) for share in shares], axis=1)
    ).T
    del shares
    view = np.ascontiguousarray(view)
    across = cross(view, _ASKEW[:, None])

    doubtful, passes = np.empty((2, 3, len(faces)), bool)
    for part in chunks(len(faces), _FACES):
        leaving = _edge_directions(columns, corners[:, part])
        arriving, line = leaving[:, _PREVIOUS], across.take(corners[:, part], axis=1)
        turning = inner(cross(arriving, leaving), view.take(corners[:, part], axis=1))
        start = inner(leaving, line)
        doubtful[:, part] = (turning <= _ERROR) | (abs(start) <= _ERROR)
        passes[:, part] = (start < 0) & (inner(arriving, line) < 0)
    simple = np.bincount(at[passes.reshape(-1)], minlength=len(vertices)) == 1
    simple[at[doubtful.reshape(-1)]] = False
    loose = edges.first[~edges.regular]
    simple[edges.tail[loose]] = simple[edges.head[loose]] = False
    return simple


def _edge_directions(columns: FloatArray, corners: IndexArray) -> FloatArray:
    """(axis, corner, face) unit vectors from each corner to the next."""
    points = columns.take(corners, axis=1)
    along = points[:, [1, 2, 0]] - points
    return along / np.sqrt(inner(along, along))
