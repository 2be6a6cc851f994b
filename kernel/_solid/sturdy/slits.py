"""Closing slits: faces that look at each other across less than the feature size were meant to touch."""

import numpy as np

from ..._mesh.measures import heights, normals
from ..._search.near_misses import uncrowded
from ..._search.nearest import nearest_triangles
from ...arrays import IndexArray, Mask, dot, extents, mask_of, row_max, unit
from ..draft import Draft

# A cosine; faces that meet at a wider angle form a wedge, which is opened instead.
_OPPOSITE = -0.999
_PAST_STEPS = 3  # float steps, by which a face goes into the other: more than rounding takes back


def with_slits_pressed(draft: Draft, at: Mask, size: float) -> Draft | None:
    """One side of each slit at these vertices is pressed into the other. A cut then leaves neither."""
    vertices, rows = draft.vertices, np.flatnonzero(draft.touching(at))
    own = draft.triangles[rows]
    own = uncrowded(vertices, own[heights(vertices, own) > size])
    facing, centres = unit(normals(vertices, own)), vertices[own].mean(axis=1)

    def opposite(one: IndexArray, other: IndexArray) -> Mask:
        return dot(facing.take(one, axis=0), facing.take(other, axis=0)) < _OPPOSITE

    near = nearest_triangles(vertices, own, centres, size, opposite)
    gap = dot(near.place - centres[near.point], facing[near.point])
    over = (gap > 0) & (2 * gap > near.distance)
    one, other = near.point[over], near.triangle[over]
    # Each corner has its own way to go. Where a wedge opens wide, the face stays.
    gaps = dot(vertices[own[one]] - vertices[own[other, :1]], facing[other, None])
    # Of two faces that have found each other, the newer one moves.
    able = (gaps.max(axis=1) < size) & (own[one].max(axis=1) >= own[other].max(axis=1))
    able |= (gaps.max(axis=1) < size) & ~mask_of(len(own), one)[other]
    if not able.any():
        return None
    corners = own[one[able]]
    far = gaps[able].clip(0) + _PAST_STEPS * row_max(draft.lattice.step(vertices[corners]))[:, None]
    ways = (facing[one[able], None] * far[..., None]).reshape(-1, 3)
    # A corner between slits that face different ways moves along each, but only once along any.
    low, high = extents(corners.reshape(-1), len(vertices), ways)
    pressed = draft.moved_to(vertices + np.minimum(low, 0) + np.maximum(high, 0))
    return pressed if pressed.offending.any() else None
