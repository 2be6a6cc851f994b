"""From a result's triangles back to polygons that are valid however their owner splits them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...kernel import Result
from ...kernel._arrays import FloatArray, IndexArray, Mask, dot, lengths, mask_of, ranges, unit
from ...kernel._mesh.measures import normals, spacing
from ...kernel._mesh.topology import Edges, next_corner, parities
from ...kernel._operations.recheck import spoiled_by
from .origins import Origins
from .polymesh import PolyMesh

# From positions, polygon sizes and corner vertices to triangles of corners, polygon by polygon.
Splitter = Callable[[FloatArray, IndexArray, IndexArray], IndexArray]

_ANY_SHAPE, _CONVEX, _ALONE = range(3)
_FLAT_STEPS = 4
_LEAST_TURN = 1e-3  # radians, for a corner to count as convex
_GENTLE = np.cos(np.radians(30))


@dataclass(frozen=True)
class Polygons:
    sizes: IndexArray
    corners: IndexArray  # the result's corners (3t + k), polygon by polygon
    triangle_corners: IndexArray  # indices into those, as the splitter has them
    of_triangle: IndexArray  # the polygon that each of the result's triangles is in
    untouched: Mask  # polygons that are exactly as they were


def rejoin(
    old: PolyMesh, result: Result, origins: Origins, split: Splitter, largest: float
) -> Polygons:
    """Polygons of up to `largest` corners; with a limit, only ones that the old mesh had.

    A polygon whose split has a defect is tried again in convex pieces, and then left as triangles.
    """
    vertex, vertices = result.triangles.reshape(-1), result.vertices.astype(np.float64)
    caution = np.full(len(result.triangles), _ANY_SHAPE)
    while True:
        polygon = _intact(old, result, origins, caution == _ANY_SHAPE, largest)
        rest = np.flatnonzero(polygon < 0)
        sizes, corners = _intact_loops(old, origins, polygon)
        cautious = caution[rest] if largest == np.inf else np.full(len(rest), _ALONE)
        loops = _grow(old, result, vertices, rest, cautious)
        sizes, corners = np.concatenate([sizes, loops[0]]), np.concatenate([corners, loops[1]])
        kept = mask_of(len(old.sizes) + 1, polygon)[:-1]
        polygon = np.where(polygon < 0, 0, (np.cumsum(kept) - 1)[polygon])
        polygon[rest] = kept.sum() + loops[2]

        starts = np.cumsum(sizes) - sizes
        untouched = np.bincount(polygon, ~origins.same, len(sizes)) == 0
        untouched[kept.sum() :] = False
        owner = np.repeat(np.arange(len(sizes)), sizes - 2)
        triangles = starts[owner, None] + np.arange(3)
        as_before = np.flatnonzero(kept)[untouched[: kept.sum()]]
        rows = ranges(old.starts[as_before] - 2 * as_before, old.sizes[as_before] - 2)
        shift = starts[owner[untouched[owner]]] - old.starts[old.triangle_polygon[rows]]
        triangles[untouched[owner]] = old.triangle_corners[rows] + shift[:, None]
        new = ~untouched & (sizes > 3)
        if new.any():
            rows = ranges(starts[new], sizes[new])
            used, local = np.unique(vertex[corners[rows]], return_inverse=True)
            triangles[new[owner]] = rows[split(result.vertices[used], sizes[new], local)]
        spoiled = spoiled_by(
            vertices, result.triangles, vertex[corners[triangles]], new[polygon], new[owner]
        )
        if not spoiled.any():
            return Polygons(sizes, corners, triangles, polygon, untouched)
        caution[mask_of(len(sizes), owner[spoiled])[polygon]] += 1


def _intact(
    old: PolyMesh, result: Result, origins: Origins, allowed: Mask, largest: float
) -> IndexArray:
    """For each triangle the old polygon, if all of that came through uncut; else -1."""
    count, polygon = len(old.sizes), old.triangle_polygon[result.donor]
    at, vertex = origins.nearest.reshape(-1, 3), result.triangles
    sourced = result.source >= 0
    pieces = np.bincount(result.source[sourced], minlength=len(old.triangle_corners))
    whole = origins.at_corner.reshape(-1, 3).all(axis=1) & (at != at[:, [1, 2, 0]]).all(axis=1)
    vertex_at = np.empty(len(old.corner_vertex), np.int64)
    vertex_at[at[sourced]] = vertex[sourced]
    whole &= allowed & (vertex_at[at] == vertex).all(axis=1)
    forward = np.bincount(polygon, sourced & _runs_forward(old, origins, result), count)
    broken = mask_of(count, polygon[sourced & ~whole]) | mask_of(
        count, old.triangle_polygon[pieces != 1]
    )
    broken |= (old.sizes > largest) | ((forward > 0) & (forward < old.sizes - 2))
    # A polygon that passed through one point twice cannot do so once that is welded.
    rows = np.flatnonzero((~broken & (old.sizes > 4))[old.corner_polygon])
    key = np.sort(old.corner_polygon[rows] * len(result.vertices) + vertex_at[rows])
    broken[key[1:][key[1:] == key[:-1]] // len(result.vertices)] = True
    return np.where(sourced & ~broken[polygon], polygon, -1)


def _runs_forward(old: PolyMesh, origins: Origins, result: Result) -> Mask:
    at, corners = origins.nearest.reshape(-1, 3), old.triangle_corners[result.donor]
    return parities(at) == parities(corners)


def _intact_loops(
    old: PolyMesh, origins: Origins, polygon: IndexArray
) -> tuple[IndexArray, IndexArray]:
    """Their sizes and corners. Each starts where it did, so a quad keeps its diagonal."""
    rows = np.flatnonzero(np.repeat(polygon >= 0, 3))
    here, there = origins.nearest[rows], origins.nearest[next_corner(rows)]
    forward, backward = old.next_corner[here] == there, old.next_corner[there] == here
    rows, here, backward = (column[forward | backward] for column in (rows, here, backward))
    owner = old.corner_polygon[here]
    turned = np.bincount(owner, backward, len(old.sizes)) == old.sizes
    step = here - old.starts[owner]
    place = np.where(turned[owner] & (step > 0), old.starts[owner] + old.sizes[owner] - step, here)
    corners = np.full(len(old.corner_vertex), -1)
    corners[place] = rows
    return old.sizes[mask_of(len(old.sizes), owner)], corners[corners >= 0]


def _grow(
    old: PolyMesh, result: Result, vertices: FloatArray, rest: IndexArray, caution: IndexArray
) -> tuple[IndexArray, IndexArray, IndexArray]:
    """Simple polygons over the triangles `rest`: sizes, corners, and each triangle's polygon."""
    triangles = result.triangles[rest]
    edges, normal = Edges.of_triangles(triangles), normals(vertices, triangles)
    twin = _joinable(old, result, vertices, rest, edges, normal, caution)
    joined = (twin >= 0).reshape(-1, 3).any(axis=1)
    polygon = np.where(joined, -1, np.cumsum(~joined) - 1).tolist()
    sizes, corners = [3] * int((~joined).sum()), np.flatnonzero(np.repeat(~joined, 3)).tolist()
    tail, twins = edges.tail.tolist(), twin.tolist()

    def bulges(a: int, b: int, c: int, seed: int) -> bool:
        p, q, r = vertices[[tail[a], tail[b], tail[c]]]
        return bool(np.cross(unit(q - p), unit(r - q)) @ unit(normal[seed]) > _LEAST_TURN)

    for seed in np.flatnonzero(joined).tolist():
        if polygon[seed] >= 0:
            continue
        polygon[seed], convex = len(sizes), caution[seed] == _CONVEX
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
    local = np.array(corners, np.int64)
    return np.array(sizes, np.int64), 3 * rest[local // 3] + local % 3, np.array(polygon, np.int64)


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
    kin = (family[s] == family[t]) & (caution[s] == caution[t]) & (caution[s] < _ALONE)
    a, b, s, t = a[kin], b[kin], s[kin], t[kin]
    triangles = result.triangles[rest]
    rise = abs(dot(normal[s], vertices[edges.head[next_corner(b)]] - vertices[edges.tail[b]]))
    height = rise / np.maximum(lengths(normal[s]), lengths(normal[t]))
    step = spacing(vertices[np.concatenate([triangles[s], triangles[t]], axis=1)]).max(axis=1)
    cosine = dot(unit(normal[s]), unit(normal[t]))
    flat = (height <= _FLAT_STEPS * step) & (cosine > 0)
    # Two triangles that have nothing else to join make a quad, like the back of a bent one.
    options = np.bincount(np.concatenate([s, t])[np.tile(cosine > _GENTLE, 2)], minlength=len(rest))
    quad = (cosine > _GENTLE) & (options[s] == 1) & (options[t] == 1) & (result.source[rest[s]] < 0)
    twin = np.full(triangles.size, -1)
    twin[a[flat | quad]], twin[b[flat | quad]] = b[flat | quad], a[flat | quad]
    return twin
