"""The bores that let a cavity drain."""

import numpy as np

from .._errors import MeshError
from .._mesh.measures import diagonal, in_plane_axes
from .._search.surface_tree import SurfaceTree
from ..arrays import FloatArray, IndexArray, Mask, arange, full, unit

DRAIN_WALLS = 1.5  # the usual diameter: 3 mm for the 2 mm walls that are usual in resin
_SIDES = 24
_NEAR = (
    0.1  # of the diagonal: a point farther from the surface was meant in other units, or elsewhere
)
_DEEPEST = 4.0  # walls: with no cavity as near, the part is solid there


def bores(
    solid: SurfaceTree, lining: Mask, points: FloatArray, diameter: float, wall: float
) -> list[tuple[FloatArray, IndexArray, int]]:
    """For each point a cylinder through the wall, and the triangle that it enters by.

    `lining` marks the triangles of the solid's cavities.
    """
    outer, inner = (SurfaceTree(solid.vertices, solid.triangles[x]) for x in (~lining, lining))
    near, aside = outer.nearest(points)
    mouths = points - aside
    cavity, way = inner.nearest(mouths)
    found = []
    for index, mouth in enumerate(mouths):
        name = f"Drain {index + 1}, at {{point}},"
        measures = {"point": points[index].tolist(), "distance": float(near.distance[index])}
        if near.distance[index] > max(_NEAR * diagonal(solid.vertices), diameter):
            raise MeshError(f"{name} is {{distance}} away from the surface", measures=measures)
        if cavity.distance[index] > _DEEPEST * wall:
            raise MeshError(
                f"{name} is where the part stays solid. Move it to a thicker place",
                measures=measures,
            )
        for outward in (outer.normals[near.triangle[index]], unit(way[index])):
            if (corners := _through(solid, lining, mouth, outward, diameter / 2, wall)) is not None:
                found.append((corners, _tube(), int(np.flatnonzero(~lining)[near.triangle[index]])))
                break
        else:
            raise MeshError(
                f"{name} is too wide for the cavity there. Move it, or make it narrower",
                measures=measures,
            )
    return found


def _through(
    solid: SurfaceTree,
    lining: Mask,
    mouth: FloatArray,
    outward: FloatArray,
    radius: float,
    wall: float,
) -> FloatArray | None:
    """The corners of a bore along this axis, if that passes just the one wall.

    Each corner is a little past the wall, and at most halfway to whatever comes next.
    """
    angles = 2 * np.pi * arange(_SIDES) / _SIDES
    across = np.stack([np.cos(angles), np.sin(angles)], axis=1) @ np.vstack(
        in_plane_axes(outward[None])
    )
    ring, out = mouth + radius * np.vstack([across, np.zeros(3)]), np.tile(outward, (_SIDES + 1, 1))
    spare = min(radius, wall) / 2
    above = min(
        radius + spare,
        solid.entries(ring[-1:] + 1e-3 * spare * outward, out[:1], np.inf).distance[0] / 2,
    )
    top = ring + above * out
    leaves = solid.exits(top, -out, above + _DEEPEST * wall + radius)
    if not ((leaves.triangle >= 0) & lining[leaves.triangle]).all():
        return None
    floor = solid.entries(top - out * leaves.distance[:, None], -out, np.inf).distance
    bottom = top - out * (leaves.distance + np.minimum(spare, floor / 2))[:, None]
    deepest = leaves.distance.max() + spare
    flat = deepest < (leaves.distance + floor / 2).min()
    return np.concatenate([top - out * deepest if flat else bottom, top])


def _tube() -> IndexArray:
    """Over a ring and its centre, and then another above them."""
    a, up = arange(_SIDES), _SIDES + 1
    b, centre = (a + 1) % _SIDES, full(_SIDES, _SIDES)
    faces = (a, b, b + up), (a, b + up, a + up), (b, a, centre), (a + up, b + up, centre + up)
    return np.concatenate([np.stack(face, axis=1) for face in faces])
