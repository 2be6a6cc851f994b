"""Planes, cylinders, cones, spheres and tori, and fitting them to points with normals."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._columns import cross
from .._curved.axes import best_axes, line_products
from ..arrays import FloatArray, dot, lengths, unit

# In order of preference. Any two circles of a cone lie on a sphere as well.
FREEDOMS = {"plane": 3, "cylinder": 5, "cone": 6, "sphere": 4, "torus": 7}
_STEPS = 12
# Normals steer the first steps. Later they only settle what the points leave open, as two circles do.
_FIRST_SAY, _LAST_SAY = 0.05, 1e-4
_REACH = 1e-4  # of the points' extent, for the slope along a tangent


@dataclass(frozen=True)
class Primitive:
    """Each is a line or a circle, turned about the axis through the centre."""

    kind: str
    centre: FloatArray
    axis: FloatArray
    radius: float = 0.0  # of a cone, at the centre; of a torus, the tube's
    shape: float = 0.0  # of a cone, its half angle; of a torus, the radius of the tube's middle

    def profile(self, points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each point's distance from the axis, its height along it, and the way out from it."""
        offset = points - self.centre
        height = offset @ self.axis
        arm: FloatArray = offset - height[..., None] * self.axis
        reach = lengths(arm)
        return reach, height, arm / np.maximum(reach, 1e-300)[..., None]

    def measure(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each point's signed distance, and the normal at its foot."""
        return self._measure(points)[:2]

    def _measure(self, points: FloatArray) -> tuple[FloatArray, FloatArray, list[FloatArray]]:
        """Also how the distance changes with `radius` and `shape`, as far as the kind has them."""
        reach, height, out = self.profile(points)
        if self.kind == "plane":
            return height, np.broadcast_to(self.axis, points.shape), []
        if self.kind in ("cylinder", "cone"):
            cos, sin, beyond = np.cos(self.shape), np.sin(self.shape), reach - self.radius
            distance, normal = beyond * cos - height * sin, out * cos - self.axis * sin
            slopes = [0 * reach - cos, -beyond * sin - height * cos]
        else:
            size = np.maximum(np.hypot(reach - self.shape, height), 1e-300)
            across = (reach - self.shape) / size
            distance, normal = (
                size - self.radius,
                out * across[..., None] + self.axis * (height / size)[..., None],
            )
            slopes = [0 * reach - 1, -across]
        return distance, normal, slopes[: 1 + (self.kind in ("cone", "torus"))]

    def fitted(
        self, points: FloatArray, normals: FloatArray, tolerance: float, *, rough: bool = False
    ) -> "Primitive | None":
        """By Gauss and Newton from here; None if the points do not come within the tolerance."""
        size = float(lengths(points - points.mean(axis=0)).max()) + 1e-300
        first = unit(np.cross(normals, np.eye(3)[abs(normals).argmin(axis=1)]))
        tangents = np.stack([first, np.cross(normals, first)]) * (_REACH * size)
        probes, count = (
            np.concatenate([points[None], points + tangents]).reshape(-1, 3),
            len(points),
        )
        surface, last = self, np.inf
        for step in range(_STEPS):
            distance, normal, slopes = surface._measure(probes)
            error = float(abs(distance[:count]).max())
            steered = rough and step < 2
            if (not (steered or error < 0.7 * last) and (error < tolerance or step > 3)) or (
                step > 3 and error > 100 * tolerance
            ):
                break
            last = np.inf if steered else error
            turning = cross((probes - surface.centre).T, normal.T).T / size
            columns = [-normal, -turning, *(slope[:, None] for slope in slopes), distance[:, None]]
            table = np.hstack(columns).reshape(3, count, -1)
            table[1:] = (table[1:] - table[0]) * ((_FIRST_SAY if steered else _LAST_SAY) / _REACH)
            table = table.reshape(3 * count, -1)
            if self.kind == "cone":
                table[:, 7] /= size
            if not np.isfinite(table).all():
                return None
            surface = surface._stepped(
                np.linalg.lstsq(table[:, :-1], -table[:, -1], rcond=1e-7)[0], size
            )
        else:
            error = float(abs(surface.measure(points)[0]).max())
        return surface if error < tolerance else None

    def _stepped(self, change: FloatArray, size: float) -> "Primitive":
        radius, shape = (*change[6:], 0.0, 0.0)[:2]
        return replace(
            self,
            centre=self.centre + change[:3],
            axis=unit(self.axis + cross(change[3:6] / size, self.axis)),
            radius=self.radius + radius,
            shape=self.shape + shape / (size if self.kind == "cone" else 1),
        )


def fit(kind: str, points: FloatArray, normals: FloatArray, tolerance: float) -> Primitive | None:
    """One that all the points are within the tolerance of, if it can be found."""
    guiding = normals.any(axis=1) | (kind == "plane")
    for guess in _guesses(kind, points[guiding], normals[guiding]) if guiding.any() else ():
        if kind == "plane":
            return guess if abs(guess.measure(points)[0]).max() < tolerance else None
        if found := guess.fitted(points, normals, tolerance, rough=True):
            return found
    return None


def _guesses(kind: str, points: FloatArray, normals: FloatArray) -> Iterator[Primitive]:
    """From the normals, by linear least squares."""
    middle = points.mean(axis=0)
    if kind == "plane":
        yield Primitive(kind, middle, _thinnest(points - middle))
    elif kind == "sphere":
        centre, radius = _focus(points, normals)
        yield Primitive(kind, centre, np.array([0, 0, 1.0]), radius)
    elif kind == "cylinder":
        axis = _thinnest(normals)
        centre, radius = _focus(points - np.outer((points - middle) @ axis, axis), normals)
        yield Primitive(kind, centre, axis, radius)
    elif kind == "cone":
        axis = _thinnest(normals - normals.mean(axis=0))
        across = np.cross(normals, axis)
        shift = np.linalg.lstsq(across, dot(across, points - middle), rcond=1e-6)[0]
        cone = Primitive(kind, middle + shift, axis)
        reach, _, out = cone.profile(points)
        lean = np.arctan(-(normals @ axis).mean() / (dot(normals, out).mean() + 1e-300))
        yield replace(cone, radius=reach.mean(), shape=float(lean))
    else:
        for axes in best_axes(line_products(points - middle, normals).sum(axis=0)[None])[0][:2]:
            torus = Primitive(kind, middle + axes.point[0], axes.direction[0])
            reach, height, out = torus.profile(points)
            slopes = np.stack([dot(normals, out), normals @ torus.axis], axis=1)
            (major, level), radius = _focus(np.stack([reach, height], axis=1), slopes)
            yield Primitive(kind, torus.centre + level * torus.axis, torus.axis, radius, major)


def _thinnest(vectors: FloatArray) -> FloatArray:
    return np.linalg.eigh(vectors.T @ vectors)[1][:, 0]


def _focus(points: FloatArray, normals: FloatArray) -> tuple[FloatArray, float]:
    """The centre and radius with which points = centre + radius * normals, or minus."""
    spread = normals - normals.mean(axis=0)
    radius = (spread * points).sum() / ((spread * spread).sum() + 1e-20)
    return (points - radius * normals).mean(axis=0), abs(float(radius))
