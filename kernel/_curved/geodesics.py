"""The middle of each edge's spatial geodesic, in closed form.

The geodesic's normal turns about one axis, from that at one end to that at the other, and it bends
only along its normal. If the turn is even, it is a helix, and its middle is above the chord's by

    chord . (n2 - n1) / (4 + 2 |n1 + n2|).

For an uneven turn that still holds to the third order, and it needs no case for parallel normals or an
inflection. But two ends cannot tell that the surface also curves across the chord, as a cone or a thin
ring does. So on a surface of revolution the same is done to the profile, which is then turned.
"""

from dataclasses import dataclass

import numpy as np

from .._columns import inner
from .._mesh.topology import next_corner
from ..arrays import FloatArray, IndexArray, Mask, chunks, dot, lengths
from .axes import Axes
from .model import Model

_LEAST_CREASE = 0.03  # radians, below which two faces no longer say where they meet
_LARGEST_BULGE = 0.3  # of the chord: about that of a third of a circle
_WIDEST_SWEEP = np.cos(np.radians(50))  # about the axis
_NEAR = 1e-3  # of the chord: this close to the axis is on it, and this short a profile a point
_TINY = 1e-100


@dataclass(frozen=True)
class Middles:
    offset: FloatArray  # of each edge, from the middle of its chord
    deviation: FloatArray  # of each edge, the most that the curve strays from the chord
    normal: FloatArray  # of each half-edge, on its own side


def find_middles(model: Model, flat: Mask, axes: Axes) -> Middles:
    """Edges of `flat` triangles stay in their planes. `axes` has a row for each source."""
    edges = model.edges
    # The two sides of a smooth edge need only one answer: a flat side's, or one that has an axis.
    level, turning = np.repeat(flat, 3), np.repeat(axes.known[model.source] & ~flat, 3)
    one = edges.first
    other = np.where(edges.twin[one] < 0, one, edges.twin[one])
    swap = turning[other] & ~turning[one]
    one, other = np.where(swap, other, one), np.where(swap, one, other)
    offset, up, wave = _sides(model, one, turning, axes)
    offset[level[one]] = 0

    creased = np.flatnonzero(~model.smooth[one] & (one != other))
    its_offset, its_up, its_wave = _sides(model, other[creased], turning, axes)
    its_offset[level[other[creased]]] = 0
    offset[creased] = _on_both(
        offset[creased], up[creased], its_offset, its_up, turning[one[creased]]
    )
    wave[creased] = np.maximum(wave[creased], its_wave)
    normal = up.take(edges.of_half_edge, axis=0)
    normal[other[creased]] = its_up

    at_corner = model.normals.reshape(-1, 3)
    for side, across in ((one, other), (other, one)):
        rows = np.flatnonzero(level[side])
        plane = at_corner[side[rows]]
        offset[rows] -= plane * dot(offset[rows], plane)[:, None]
        wave[rows] = 0
        normal[across[rows]] = np.where(
            (model.smooth[side[rows]])[:, None], plane, normal[across[rows]]
        )
    normal[level] = at_corner[level]
    offset[level[one] & level[other]] = 0

    # Edges that are no plain joint of two faces stay straight, so that all their faces stay joined.
    astray = edges.half_edges(~edges.regular & (edges.uses > 1))
    normal[astray], offset[edges.of_half_edge[astray]] = _sides(model, astray, turning, axes)[1], 0
    chord = model.vertices.take(edges.head[one], axis=0) - model.vertices.take(
        edges.tail[one], axis=0
    )
    offset *= np.minimum(1, _LARGEST_BULGE * lengths(chord) / (lengths(offset) + _TINY))[:, None]
    return Middles(offset, lengths(offset) + wave, normal)


def _sides(
    model: Model, half_edges: IndexArray, turning: Mask, axes: Axes
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """The offset, normal and wave of each half-edge, as its own face has them."""
    offset, up, wave = (
        np.empty((len(half_edges), 3)),
        np.empty((len(half_edges), 3)),
        np.empty(len(half_edges)),
    )
    normals, edges = model.normals.reshape(-1, 3), model.edges
    for part in chunks(len(half_edges)):
        side = half_edges[part]
        p, q = (model.vertices.take(end[side], axis=0).T.copy() for end in (edges.tail, edges.head))
        n, m = (normals.take(corner, axis=0).T.copy() for corner in (side, next_corner(side)))
        found = _helix(q - p, n, m, 0)
        if len(rows := np.flatnonzero(turning[side])):
            own = axes[model.source[side[rows] // 3]]
            ends = [x.take(rows, axis=1) for x in (p, q, n, m)]
            able, *better = _revolved(*ends, *(x.T.copy() for x in (own.point, own.direction)))
            for values, new in zip(found, better, strict=True):
                values[..., rows[able]] = new[..., able]
        offset[part], up[part], wave[part] = (values.T for values in found)
    return offset, up, wave


def _dot(a: FloatArray, b: FloatArray) -> FloatArray:
    return (a * b).sum(axis=0)


def _helix(
    chord: FloatArray, n: FloatArray, m: FloatArray, least: FloatArray | float
) -> tuple[FloatArray, ...]:
    """In a plane or in space, with the axis first: the middle's offset, its normal, and the wave.

    The wave is how far an S-shape strays on either side of the middle. It and the normal are those of
    the cubic through the ends. `least` is added to the squared chord.
    """
    a, b, up = -_dot(chord, n), _dot(chord, m), n + m
    size = np.sqrt(_dot(up, up))
    normal = up + chord * (1.5 * (a - b) / (_dot(chord, chord) + least + _TINY))
    normal = np.where(size > _NEAR, normal, n)
    return (
        up * ((a + b) / ((4 + 2 * size) * np.maximum(size, _NEAR))),
        normal / (np.sqrt(_dot(normal, normal)) + _TINY),
        abs(a - b) / (12 * np.sqrt(3)),
    )


def _revolved(
    p: FloatArray, q: FloatArray, n: FloatArray, m: FloatArray, point: FloatArray, way: FloatArray
) -> tuple[FloatArray, ...]:
    """Which edges sweep little enough about their axes; and as `_helix`, by way of the profile."""
    near = _NEAR**2 * inner(q - p, q - p)
    heights = [inner(end - point, way) for end in (p, q)]
    arms: list[FloatArray] = [
        end - point - way * height for end, height in zip((p, q), heights, strict=True)
    ]
    radii = [np.sqrt(inner(arm, arm)) for arm in arms]
    outward: list[FloatArray] = [
        np.where(
            radii[k] ** 2 > near, arms[k] / (radii[k] + _TINY), arms[1 - k] / (radii[1 - k] + _TINY)
        )
        for k in (0, 1)
    ]
    slopes = [
        np.stack([inner(normal, out), inner(normal, way)])
        for normal, out in zip((n, m), outward, strict=True)
    ]
    slopes = [slope / (np.sqrt(_dot(slope, slope)) + _TINY) for slope in slopes]
    bulge, slope, wave = _helix(
        np.stack([radii[1] - radii[0], heights[1] - heights[0]]), slopes[0], slopes[1], near
    )
    arm: FloatArray = (arms[0] + arms[1]) / 2
    out = arm / (np.sqrt(inner(arm, arm)) + _TINY)
    offset = out * ((radii[0] + radii[1]) / 2 + bulge[0]) - arm + way * bulge[1]
    return inner(*outward) > _WIDEST_SWEEP, offset, out * slope[0] + way * slope[1], wave


def _on_both(
    offset: FloatArray, up: FloatArray, other: FloatArray, other_up: FloatArray, keep: Mask
) -> FloatArray:
    """The nearest offset that is on both tangent planes: to the first where `keep`, else to none."""
    result = offset * keep[:, None]
    one, two = dot(offset - result, up), dot(other - result, other_up)
    for way, amount in ((up + other_up, one + two), (up - other_up, one - two)):
        square = dot(way, way)
        result += way * (amount * square / (square**2 + _LEAST_CREASE**4))[:, None]
    return result
