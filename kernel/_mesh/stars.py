"""Vertices whose faces provably meet nowhere but in their shared edges.

If, seen along some direction, the faces at a vertex all turn the same way and close up after going
around once, they cover disjoint sectors. That settles most pairs of neighbours in one pass over the
corners, and all pairs of a large fan.
"""

import numpy as np

from .._arrays import FloatArray, IndexArray, Mask, chunks, dot, unit
from .._exact.predicates import ROUNDOFF
from .topology import Edges

# Both tests are triple products of vectors no longer than 1. Scaling a difference to length 1
# moves each coordinate by 2 roundoffs apart from a common factor, and evaluating adds 5 to each of
# the six terms, which are at most 1: 54 in all.
_ERROR = 64 * ROUNDOFF
_ASKEW = np.array([0.4183, -0.7219, 0.5511])  # any direction serves; few edges line up with this


def simple_stars(vertices: FloatArray, faces: IndexArray, edges: Edges) -> Mask:
    """The vertices for which the proof succeeds. It may fail for others that are sound too."""
    view = np.zeros((len(vertices), 3))
    share = np.empty((3, len(faces)))
    normal = np.empty((len(faces), 3))
    for part in chunks(len(faces)):
        along = _edge_directions(vertices, faces[part])
        normal[part] = unit(np.cross(along[0], along[1]))
        share[:, part] = np.arccos(np.clip(-dot(along, along[[2, 0, 1]]), -1, 1))
    corners = np.ascontiguousarray(faces.T).reshape(-1)
    for axis in range(3):
        view[:, axis] = np.bincount(corners, (share * normal[:, axis]).reshape(-1), len(vertices))
    view = unit(view)
    across = np.cross(view, _ASKEW)

    doubtful, passes = np.empty((2, 3, len(faces)), bool)
    for part in chunks(len(faces)):
        at = faces[part].T
        leaving = _edge_directions(vertices, faces[part])
        arriving = leaving[[2, 0, 1]]
        turning = dot(np.cross(arriving, leaving), view.take(at, axis=0))
        start, end = dot(leaving, across.take(at, axis=0)), -dot(arriving, across.take(at, axis=0))
        doubtful[:, part] = (turning <= _ERROR) | (abs(start) <= _ERROR)
        passes[:, part] = (start < 0) & (end > 0)
    simple = np.bincount(corners[passes.reshape(-1)], minlength=len(vertices)) == 1
    simple[corners[doubtful.reshape(-1)]] = False
    loose = edges.first[~edges.regular]
    simple[edges.tail[loose]] = simple[edges.head[loose]] = False
    return simple


def _edge_directions(vertices: FloatArray, faces: IndexArray) -> FloatArray:
    """(3, k, 3) unit vectors from each corner to the next."""
    corners = vertices.take(faces.T, axis=0)
    return unit(corners[[1, 2, 0]] - corners)
