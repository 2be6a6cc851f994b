"""Splitting a model's edges at their middles, and its triangles with them."""

from dataclasses import dataclass, replace

import numpy as np

from .._errors import MeshError
from ..arrays import FloatArray, Index, IndexArray, Mask, arange, cumsum, full, lengths
from .axes import find_axes
from .geodesics import Middles, find_middles
from .model import Model

MOST_TRIANGLES = 20_000_000
_INSIDE = 4 / 3  # how much farther a triangle's centre may stray than its sides do


def _patterns() -> IndexArray:
    """For each set of split sides, and each choice of diagonal, four triangles of nodes, or -1.

    Nodes 0 to 2 are the corners, and 3 + k is the middle of side k.
    """
    table = full((8, 2, 4, 3), -1)
    table[0, :, 0], table[7] = (0, 1, 2), [(0, 3, 5), (3, 1, 4), (5, 4, 2), (3, 4, 5)]
    for a, b, c in ((0, 1, 2), (1, 2, 0), (2, 0, 1)):
        ab, bc, ca = 3 + a, 3 + b, 3 + c
        table[1 << a, :, :2] = (a, ab, c), (ab, b, c)
        table[7 - (1 << a), :, :3] = (
            [(ca, bc, c), (a, b, bc), (a, bc, ca)],
            [(ca, bc, c), (a, b, ca), (b, bc, ca)],
        )
    return table


_PATTERNS = _patterns()


@dataclass(frozen=True)
class Refined:
    model: Model
    flat: Mask
    weights: FloatArray  # (m, 3, 3) of each corner, in its source triangle
    levels: int = 0


def refine(model: Model, levels: int, tolerance: float | None) -> Refined:
    """With a tolerance, only edges that stray farther are split, and the work ends when none does."""
    if tolerance is None:
        _require_room(len(model.triangles) * 4 ** min(levels, 20))
    weights = np.broadcast_to(np.eye(3, dtype=np.float32), model.normals.shape)
    state, axes = (
        Refined(replace(model, source=arange(len(weights))), model.flat, weights),
        find_axes(model),
    )
    for _ in range(levels):
        middles = find_middles(state.model, state.flat, axes)
        chosen = _INSIDE * middles.deviation > (-1 if tolerance is None else tolerance)
        if not chosen.any():
            break
        state = _split(state, middles, chosen)
    return replace(state, model=replace(state.model, source=model.source[state.model.source]))


def _require_room(triangles: int) -> None:
    if triangles > MOST_TRIANGLES:
        raise MeshError(
            f"The result would have more than {MOST_TRIANGLES:,} triangles, which is the limit. "
            "Ask for fewer levels, or a wider tolerance"
        )


def _split(state: Refined, middles: Middles, chosen: Mask) -> Refined:
    model, edges = state.model, state.model.edges
    split = chosen[edges.of_half_edge].reshape(-1, 3)
    _require_room(len(split) + int(split.sum()))
    first, old = edges.first[chosen], model.vertices
    vertices = np.concatenate(
        [old, (old[edges.tail[first]] + old[edges.head[first]]) / 2 + middles.offset[chosen]]
    )
    nodes = np.hstack(
        [model.triangles, (len(old) - 1 + cumsum(chosen))[edges.of_half_edge].reshape(-1, 3)]
    )

    # Two split sides leave a quad, which gets its shorter diagonal.
    second, rows = np.zeros(len(split), Index), np.flatnonzero(split.sum(axis=1) == 2)
    a = split[rows].argmin(axis=1)
    p, q, qr, rp = (
        vertices[nodes[rows, k]] for k in (a, (a + 1) % 3, 3 + (a + 1) % 3, 3 + (a + 2) % 3)
    )
    second[rows] = lengths(q - rp) < lengths(p - qr)
    pattern = _PATTERNS[split @ (1 << arange(3)), second]
    parent, slot = np.nonzero(pattern[..., 0] >= 0)
    picked = 6 * parent[:, None] + pattern[parent, slot]

    def at_corners(corners: FloatArray, middle: FloatArray) -> FloatArray:
        return (
            np.concatenate([corners, middle.reshape(-1, 3, 3)], axis=1)
            .reshape(-1, 3)
            .take(picked, axis=0)
        )

    finer = Model(
        vertices,
        nodes.take(picked),
        at_corners(model.normals, middles.normal),
        model.source[parent],
        model.movement,
    )
    weights = at_corners(state.weights, (state.weights + state.weights[:, [1, 2, 0]]) / 2)
    return Refined(finer, state.flat[parent], weights, state.levels + 1)
