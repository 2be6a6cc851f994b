"""Joining the pieces of cut polygons, and the triangles of caps, into few simple polygons."""

from math import hypot
from operator import sub

import numpy as np

from ....kernel import Result
from ....kernel.arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cumsum,
    dot,
    full,
    lengths,
    next_in_run,
    run_heads,
    unit,
)
from ....kernel.mesh import Edges, next_corner, normals, spacing
from ..polymesh import PolyMesh

# How much a triangle may be joined with others.
ANY_SHAPE, CONVEX, ALONE = range(3)

_FLAT_STEPS = 4
_LEAST_TURN = 1e-3  # radians, for a corner to count as convex
_GENTLE = np.cos(np.radians(30))


def grow(
    old: PolyMesh, result: Result, vertices: FloatArray, rest: IndexArray, caution: IndexArray
) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Simple polygons over the triangles `rest`: sizes, corners, and each triangle's polygon."""
    triangles = result.triangles[rest]
    edges, normal = Edges.of_triangles(triangles), normals(vertices, triangles)
    twin = _joinable(old, result, vertices, rest, edges, normal, caution)
    joined = (twin >= 0).reshape(-1, 3).any(axis=1)
    polygon = np.where(joined, -1, cumsum(~joined) - 1).tolist()
    sizes, corners = [3] * int((~joined).sum()), np.flatnonzero(np.repeat(~joined, 3)).tolist()
    tail, twins = edges.tail.tolist(), twin.tolist()

    def bulges(a: int, b: int, c: int, seed: int) -> bool:
        p, q, r = vertices[[tail[a], tail[b], tail[c]]].tolist()
        (x, y, z), (u, v, w), (i, j, k) = map(sub, q, p), map(sub, r, q), normal[seed].tolist()
        turn = i * (y * w - z * v) + j * (z * u - x * w) + k * (x * v - y * u)
        return bool(turn > _LEAST_TURN * hypot(x, y, z) * hypot(u, v, w) * hypot(i, j, k))

    for seed in np.flatnonzero(joined).tolist():
        if polygon[seed] >= 0:
            continue
        polygon[seed], convex = len(sizes), caution[seed] == CONVEX
        waiting = [3 * seed, 3 * seed + 1, 3 * seed + 2]
        after = dict(zip(waiting, waiting[1:] + waiting[:1], strict=True))
        before = {b: a for a, b in after.items()}
        has, start = {tail[side] for side in waiting}, waiting[0]
        for side in waiting:  # grows as triangles are taken in
            across = twins[side]
            if across < 0 or polygon[across // 3] >= 0:
                continue
            out, back = (across - across % 3 + (across + k) % 3 for k in (1, 2))
            previous, following = before[side], after[side]
            if tail[back] in has:
                continue
            if convex and not (
                bulges(previous, out, back, seed)
                and bulges(back, following, after[following], seed)
            ):
                continue
            polygon[across // 3] = len(sizes)
            has.add(tail[back])
            after[previous], after[out], after[back] = out, back, following
            before[out], before[back], before[following] = previous, out, back
            waiting += [out, back]
            start = out  # an end of the last diagonal, which a quad then keeps
        sizes.append(len(has))
        for _ in has:
            corners.append(start)
            start = after[start]
    local = np.array(corners, Index)
    return np.array(sizes, Index), 3 * rest[local // 3] + local % 3, np.array(polygon, Index)


def _joinable(
    old: PolyMesh,
    result: Result,
    vertices: FloatArray,
    rest: IndexArray,
    edges: Edges,
    normal: FloatArray,
    caution: IndexArray,
) -> IndexArray:
    """Each side's twin, where both triangles are from one old polygon and lie flat; else -1."""
    a, b = edges.pairs(edges.regular)
    family = 2 * old.triangle_polygon[result.donor[rest]] + (result.source[rest] < 0)
    s, t = a // 3, b // 3
    kin = (family[s] == family[t]) & (caution[s] == caution[t]) & (caution[s] < ALONE)
    a, b, s, t = a[kin], b[kin], s[kin], t[kin]
    triangles = result.triangles[rest]
    rise = abs(dot(normal[s], vertices[edges.head[next_corner(b)]] - vertices[edges.tail[b]]))
    twice_area = np.maximum(lengths(normal[s]), lengths(normal[t]))
    step = spacing(vertices[np.concatenate([triangles[s], triangles[t]], axis=1)]).max(axis=1)
    cosine = dot(unit(normal[s]), unit(normal[t]))
    flat = (rise <= _FLAT_STEPS * step * twice_area) & (cosine > 0)
    # Two triangles that have nothing else to join make a quad, like the back of a bent one.
    options = np.bincount(np.concatenate([s, t])[np.tile(cosine > _GENTLE, 2)], minlength=len(rest))
    quad = (cosine > _GENTLE) & (options[s] == 1) & (options[t] == 1) & (result.source[rest[s]] < 0)
    twin = full(triangles.size, -1)
    twin[a[flat | quad]], twin[b[flat | quad]] = b[flat | quad], a[flat | quad]
    return twin


def is_straight(vertices: FloatArray, a: IndexArray, b: IndexArray, c: IndexArray) -> Mask:
    """Whether b is between a and c, but for rounding."""
    before, after = vertices[b] - vertices[a], vertices[c] - vertices[b]
    leeway = _FLAT_STEPS * spacing(vertices[np.stack([a, b, c])]).max(axis=0)
    near = lengths(np.cross(before, after)) <= leeway * lengths(before + after)
    return (
        near
        & (dot(before, after) > 0)
        & (lengths(np.cross(unit(before), unit(after))) < _LEAST_TURN)
    )


def needless_corners(
    vertices: FloatArray, sizes: IndexArray, vertex: IndexArray, spare: Mask
) -> Mask:
    """Of the `spare` corners, those where an edge between two polygons merely runs on straight.

    They are where a cut crossed a diagonal, which the artist never saw.
    """
    polygon = np.repeat(arange(len(sizes)), sizes)
    following = next_in_run(run_heads(polygon))
    previous = np.empty_like(following)
    previous[following] = arange(len(following))
    paired = (np.bincount(vertex) == 2) & (np.bincount(vertex, spare) == 2)
    rows = np.flatnonzero(paired[vertex])
    one, other = rows[np.argsort(vertex[rows], kind="stable")].reshape(-1, 2).T
    a, b, c = vertex[previous[one]], vertex[one], vertex[following[one]]
    straight = (a == vertex[following[other]]) & (c == vertex[previous[other]])
    straight &= is_straight(vertices, a, b, c)
    one, other = one[straight], other[straight]
    left = sizes - np.bincount(polygon[np.concatenate([one, other])], minlength=len(sizes))
    able = np.minimum(left[polygon[one]], left[polygon[other]]) >= 3
    needless = np.zeros(len(vertex), bool)
    needless[one[able]] = needless[other[able]] = True
    return needless
