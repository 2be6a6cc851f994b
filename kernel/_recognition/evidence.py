"""Whether facets lie on a primitive, and whether that shows that they were made from it.

Any small piece of a smooth surface is close to some torus, and any three parallel edges are on a
cylinder. A true face fits far better within its border than just beyond it.
"""

import numpy as np

from .._mesh.measures import heights, side_lengths
from .._mesh.topology import next_corner
from ..arrays import FloatArray, IndexArray, Mask, lengths, row_max, unit
from .atlas import Atlas
from .primitives import FREEDOMS, Primitive

_ABRUPT_POINTS, _ABRUPT_NORMALS = 50, 25  # how many times worse the fit must be beyond the border
_LEAST_MISS = 2e-4  # radians: normals are seldom known better
_SAG = 0.3  # of side times turn. An arc sags by an eighth of that
_WIDEST = 1.3  # radians that one facet may span. The wall of a cross hole spans more
_LEAST_STOPS = 5  # along a circle. Three always fit, and so do four that are symmetric
_DISTINCT = 2e-3  # radians
_SAMPLES = 400


def members(
    atlas: Atlas, surface: Primitive, facets: IndexArray, tolerance: float, slack: float = 0.0
) -> Mask:
    """Which of the facets, each given once, could be part of the surface's tessellation."""
    model, rows = atlas.model, atlas.triangles[facets]
    triangles = model.triangles[rows]
    corners = model.vertices[triangles]
    distance, normal = surface.measure(
        np.concatenate([corners, corners.mean(axis=1, keepdims=True)], axis=1)
    )
    distance, sag = abs(distance[:, :3]), abs(distance[:, 3])
    order = np.argsort(facets)
    facet = order[np.searchsorted(facets[order], atlas.facets.of_triangle[rows])]
    deepest, turn = np.zeros((2, len(facets)))
    np.maximum.at(deepest, facet, sag)
    # Not about the normal at its middle: a facet may sag as deep as a thin fillet is wide.
    counted = ~model.tips[triangles]
    mean = unit((normal[:, :3] * counted[..., None]).sum(axis=1, keepdims=True))
    np.maximum.at(turn, facet, 2 * row_max(lengths(normal[:, :3] - mean) * counted))
    allowed = tolerance + slack + 1.5 * deepest[facet, None] * ~atlas.witness[rows]
    fits = (distance < allowed).all(axis=1)
    fits &= sag < tolerance + slack + _SAG * turn[facet] * row_max(
        side_lengths(model.vertices, triangles)
    )
    return (np.bincount(facet, ~fits, len(facets)) == 0) & (turn < _WIDEST)


def normal_error(atlas: Atlas, surface: Primitive, facets: IndexArray) -> float:
    """The angle by which nine in ten of the given normals miss the surface's, at most."""
    points, normals = atlas.samples(facets, _SAMPLES)
    return float(
        np.quantile(lengths(np.cross(surface.measure(points)[1], normals)), 0.9, method="lower")
    )


def stops(surface: Primitive, points: FloatArray) -> int:
    """At how many distinct places the points are, around a cylinder or around a torus's tube."""
    reach, height, out = surface.profile(points)
    if surface.kind == "torus":
        angle = np.arctan2(height, reach - surface.shape)
    else:
        angle = np.arctan2(np.cross(out[0], out) @ surface.axis, out @ out[0])
    return int((np.diff(np.sort(angle), append=angle.min() + 2 * np.pi) > _DISTINCT).sum())


def stands_out(atlas: Atlas, surface: Primitive, facets: IndexArray, tolerance: float) -> bool:
    """For facets that are members, and that no further one can join."""
    model, border = atlas.model, atlas.border(facets)
    beyond = model.edges.twin[border[atlas.free[atlas.across[border]]]]
    far = abs(surface.measure(model.vertices[model.edges.head[next_corner(beyond)]])[0])
    beyond, far = beyond[far > tolerance], far[far > tolerance]
    if not len(beyond):  # only slivers were left out
        return atlas.inner_vertices(facets) > FREEDOMS["torus"]
    tilt = np.median(far / (heights(model.vertices, model.triangles[beyond // 3]) + 1e-300))
    if _ABRUPT_NORMALS * max(normal_error(atlas, surface, facets), _LEAST_MISS) < tilt:
        return True
    points = atlas.samples(facets, _SAMPLES, witnesses=True)[0]
    if atlas.inner_vertices(facets) < 4 or (
        surface.kind in ("cylinder", "torus") and stops(surface, points) < _LEAST_STOPS
    ):
        return False
    return bool(_ABRUPT_POINTS * np.sqrt(np.mean(surface.measure(points)[0] ** 2)) < np.median(far))


def plain_planes(atlas: Atlas) -> Mask:
    """Facets that have their own normal throughout, and a clear bend or a crease all around."""
    facets, joints, count = atlas.facets, atlas.joints, len(atlas.facets)
    bend = lengths(facets.normal[atlas.facet[joints]] - facets.normal[atlas.across[joints]])
    faint = np.bincount(atlas.facet[joints], bend < _ABRUPT_NORMALS * _LEAST_MISS, count)
    return (
        np.bincount(facets.of_triangle, atlas.areas * ~atlas.model.flat, count)
        <= 0.01 * facets.area
    ) & (faint == 0)
