"""The nearest place on a surface to each of some points."""

import numpy as np
from mathutils.bvhtree import BVHTree

from ....kernel.arrays import FloatArray, Index, IndexArray, arange
from ....kernel.mesh import compact, nearest_weights
from ...data.carrying.tracing import Sampling


def nearest_corners(vertices: FloatArray, triangles: IndexArray, points: FloatArray) -> Sampling:
    """Among the triangles' corners, 3t + k."""
    used, own = compact(len(vertices), triangles)
    tree = BVHTree.FromPolygons(vertices[used].tolist(), own.tolist(), all_triangles=True)
    places, each = points.astype(np.float64), arange(len(points))
    triangle = np.array([tree.find_nearest(place)[2] or 0 for place in places.tolist()], Index)
    corners, vertex = 3 * triangle[:, None] + arange(3), triangles[triangle]
    weights = nearest_weights(vertices[vertex].astype(np.float64), places[:, None], vertex, 0.0)[0][
        :, 0
    ]
    return Sampling(corners[each, weights.argmax(axis=1)], each, corners, weights)
