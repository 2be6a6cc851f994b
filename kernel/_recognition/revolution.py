"""Surfaces of revolution with any profile: turned into one half plane, their points lie on a curve."""

import numpy as np

from .._curved.axes import best_axes, line_products
from ..arrays import FloatArray, dot, lengths, unit
from .primitives import Primitive

SAMPLES = 800
_FEWEST = 15
_LEAST_SPREAD = 0.1  # radians, of the normals and about the axis
_AROUND = 0.1  # of that spread, by which the normals may miss the axis
_STEPS = 4


def fit_revolution(points: FloatArray, normals: FloatArray, tolerance: float) -> Primitive | None:
    """Its axis, as a cylinder's. The normals propose one, and the points correct it."""
    if len(points) < _FEWEST:
        return None
    middle = points.mean(axis=0)
    axes = best_axes(line_products(points - middle, normals).sum(axis=0)[None])[0][0]
    surface = Primitive("cylinder", middle + axes.point[0], axes.direction[0])
    spread = min(
        lengths(way - way.mean(axis=0)).mean() for way in (normals, surface.profile(points)[2])
    )
    if (
        spread < _LEAST_SPREAD
        or np.median(axes.misses((points - middle)[None], normals[None])) > _AROUND * spread
    ):
        return None
    for _ in range(_STEPS):
        off, other, normal = _off_profile(surface, points, normals)
        slopes = np.hstack([normal, np.cross(points - surface.centre, normal)])
        change = np.linalg.lstsq(slopes - slopes[other], off, rcond=1e-6)[0]
        surface = Primitive(
            "cylinder",
            surface.centre + change[:3],
            unit(surface.axis + np.cross(change[3:], surface.axis)),
        )
    return (
        surface if np.quantile(abs(distances(surface, points, normals)), 0.9) < tolerance else None
    )


def distances(surface: Primitive, points: FloatArray, normals: FloatArray) -> FloatArray:
    """Of each point from the profile, as the nearest other point has it."""
    return _off_profile(surface, points, normals)[0]


def _off_profile(
    surface: Primitive, points: FloatArray, normals: FloatArray
) -> tuple[FloatArray, ...]:
    """The distances, those other points, and the normals as the axis would have them."""
    reach, height, out = surface.profile(points)
    place = np.stack([reach, height], axis=1)
    slope = unit(np.stack([dot(normals, out), normals @ surface.axis], axis=1))
    apart = np.hypot(reach[:, None] - reach, height[:, None] - height)
    np.fill_diagonal(apart, np.inf)
    other = apart.argmin(axis=1)
    off = dot(place - place[other], unit(slope + slope[other]))
    return off, other, out * slope[:, :1] + surface.axis * slope[:, 1:]
