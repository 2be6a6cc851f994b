"""Faces of a Boolean's operands that were meant to be flush, and that a transform has rounded apart."""

import numpy as np

from .._mesh.measures import normals, spacing
from .._search.boxes import in_order, overlaps_between, widened_boxes
from ..arrays import FloatArray, IndexArray, dot, least_in_groups, lengths, sum_rows, unit

_PARALLEL = 1e-6  # of a cosine, which is a twelfth of a degree
_CLEAR_STEPS = 4  # float steps, by which a face passes one that it cannot lie in exactly
_DISTINCT = 1e-4  # of the normals' squares at a vertex: with less, its faces are one plane


def made_flush(
    tool: tuple[FloatArray, IndexArray],
    target: tuple[FloatArray, IndexArray],
    slack: float,
    operation: str,
) -> FloatArray:
    """The tool's vertices, with each face that is within `slack` of the plane of a target's put in it.

    Floats lie exactly only in a plane along the axes. Past any other, the face goes to where it leaves
    neither a film nor a slit.
    """
    vertices, triangles, theirs = tool[0].astype(np.float64), tool[1], target[0].astype(np.float64)
    if not (len(triangles) and len(target[1])):
        return tool[0]
    corners, own = vertices[triangles], unit(normals(vertices, triangles))

    def flush(one: IndexArray, other: IndexArray) -> tuple[IndexArray, IndexArray]:
        rows = np.flatnonzero(
            abs(dot(own[one], unit(normals(theirs, target[1][other])))) > 1 - _PARALLEL
        )
        one, other = one[rows], other[rows]
        a, b = corners[one], theirs[target[1][other]]
        # The plane of the smaller one is too uncertain at the corners of the larger.
        heights = abs(dot(b - a[:, :1], own[one, None])).max(axis=1)
        back = abs(dot(a - b[:, :1], unit(normals(theirs, target[1][other]))[:, None])).max(axis=1)
        near = np.minimum(heights, back) <= slack
        return one[near], other[near]

    boxes = widened_boxes(vertices, triangles, slack)
    one, other = in_order(flush(*pair) for pair in overlaps_between(*boxes, theirs, target[1]))
    normal = normals(theirs, target[1][other])
    best = least_in_groups(one, -lengths(normal))
    one, normal, plane = one[best], unit(normal[best]), theirs[target[1][other[best]]]
    height = dot(corners[one] - plane[:, :1], normal[:, None])
    rough = (height != 0).any(axis=1) & (abs(height).max(axis=1) <= _CLEAR_STEPS * slack)
    if not rough.any():
        return tool[0]

    # In a union it goes to the inner side of the target's face, and otherwise to the outer.
    outward = -1 if operation == "union" else 1
    steps = np.maximum(spacing(plane).max(axis=1), spacing(corners[one]).max(axis=1))
    past = outward * _CLEAR_STEPS * steps * (np.count_nonzero(normal, axis=1) > 1)
    wanted = ((past[:, None] - height) * rough[:, None]).reshape(-1, 1)
    at, vertex = np.unique(triangles[one].reshape(-1), return_inverse=True)
    normal = np.repeat(normal, 3, axis=0)
    moments = sum_rows(vertex, len(at), (normal[:, :, None] * normal[:, None]).reshape(-1, 9))
    pull = sum_rows(vertex, len(at), wanted * normal)
    move = (np.linalg.pinv(moments.reshape(-1, 3, 3), _DISTINCT) @ pull[..., None])[..., 0]
    vertices[at] += move
    # A plane through zero has floats far finer than the sum above is exact.
    row, axis = np.nonzero(abs(normal) == 1)
    level = np.repeat(rough, 3)[row]
    vertices[at[vertex[row[level]]], axis[level]] = plane[row[level] // 3, 0, axis[level]]
    return vertices.astype(tool[0].dtype)
