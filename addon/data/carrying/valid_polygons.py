"""From a result's triangles back to polygons that are valid however their owner splits them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ....kernel import Result
from ....kernel.arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cumsum,
    extents,
    full,
    group_rows,
    mask_of,
    ranges,
    scattered,
)
from ....kernel.mesh import Split, box_elements, near_any, next_corner, parities, spoiled_polygons
from ..polymesh import PolyMesh
from .bridge_sliding import slide_bridges
from .cap_layers import cap_triangles
from .origins import Origins
from .triangle_merging import ALONE, ANY_SHAPE, grow, needless_corners

# From positions, polygon sizes and corner vertices to triangles of corners, polygon by polygon.
Splitter = Callable[[FloatArray, IndexArray, IndexArray], IndexArray]


@dataclass(frozen=True)
class Polygons:
    sizes: IndexArray
    corners: IndexArray  # the result's corners (3t + k), polygon by polygon
    triangle_corners: IndexArray  # indices into those, as the splitter has them
    of_triangle: IndexArray  # the polygon that each of the result's triangles is in
    untouched: Mask  # polygons that are exactly as they were


def rejoin(
    old: PolyMesh,
    result: Result,
    origins: Origins,
    split: Splitter,
    largest: float,
    beside: IndexArray,
    alone: Mask,
) -> Polygons:
    """Polygons of up to `largest` corners; with a limit, only ones that the old mesh had.

    A polygon whose split has a defect is tried again in convex pieces, and then left as triangles.
    The triangles that are `alone` are left so from the start.
    """
    vertex, vertices = result.triangles.reshape(-1), result.vertices.astype(np.float64)
    caution = np.where(alone, ALONE, ANY_SHAPE)
    if (cap := cap_triangles(result)).any():  # one that was made as fine as its neighbours stays so
        on_rim = mask_of(len(vertices), np.vstack([result.triangles[~cap], beside]))
        caution[cap & ~on_rim[result.triangles].all(axis=1)] = ALONE
    near, redone = None, np.ones(len(caution), bool)
    while True:
        old_polygon = _intact(old, result, origins, caution == ANY_SHAPE, largest)
        intact, rest = (
            np.flatnonzero(mask_of(len(old.sizes) + 1, old_polygon)[:-1]),
            np.flatnonzero(old_polygon < 0),
        )
        cautious = caution[rest] if largest == np.inf else full(len(rest), ALONE)
        sizes, corners, grown = grow(old, result, vertices, rest, cautious)
        sizes = np.concatenate([old.sizes[intact], sizes])
        corners = np.concatenate([_intact_corners(old, origins, old_polygon), corners])
        polygon = (cumsum(mask_of(len(old.sizes), intact)) - 1)[old_polygon]
        polygon[rest] = len(intact) + grown

        untouched = np.bincount(polygon, ~origins.same, len(sizes)) == 0
        untouched[len(intact) :] = False
        new = ~untouched & (sizes > 3)
        if largest == np.inf:
            spare = ~origins.at_corner & np.repeat(caution == ANY_SHAPE, 3)
            needless = needless_corners(vertices, sizes, vertex[corners], spare[corners])
            sizes = sizes - np.bincount(polygon[corners[needless] // 3], minlength=len(sizes))
            family = 2 * old.triangle_polygon[result.donor] + (result.source < 0)
            sizes, corners = slide_bridges(
                vertices, sizes, corners[~needless], vertex, spare, family
            )

        starts, owner = cumsum(sizes) - sizes, np.repeat(arange(len(sizes)), sizes - 2)
        triangles = starts[owner, None] + arange(3)
        as_before = intact[untouched[: len(intact)]]
        rows = ranges(old.starts[as_before] - 2 * as_before, old.sizes[as_before] - 2)
        shift = starts[owner[untouched[owner]]] - old.starts[old.triangle_polygon[rows]]
        triangles[untouched[owner]] = old.triangle_corners[rows] + shift[:, None]
        if not new.any():
            return Polygons(sizes, corners, triangles, polygon, untouched)
        rows = ranges(starts[new], sizes[new])
        used, local = np.unique(vertex[corners[rows]], return_inverse=True)
        triangles[new[owner]] = rows[split(result.vertices[used], sizes[new], local)]
        if near is None:  # later tries make smaller polygons, within the boxes of these
            low, high = extents(
                np.repeat(arange(new.sum()), sizes[new]), new.sum(), vertices[used[local]]
            )
            near = beside[near_any(*box_elements(low, high), vertices, beside)]
        before, after = (
            Split(np.vstack([own, near]), np.append(of, len(sizes) + arange(len(near))))
            for own, of in ((result.triangles, polygon), (vertex[corners[triangles]], owner))
        )
        doubted = mask_of(len(sizes) + len(near), polygon[redone])
        spoiled = spoiled_polygons(vertices, before, after, doubted)
        spoiled[np.flatnonzero(new)[_on_the_same_vertices(sizes[new], local)]] = True
        if not spoiled.any():
            return Polygons(sizes, corners, triangles, polygon, untouched)
        caution[spoiled[polygon]] += 1
        # Their neighbours get back the corners that both had done without.
        redone = mask_of(len(vertices), result.triangles[spoiled[polygon]])[result.triangles].any(
            axis=1
        )


def _on_the_same_vertices(sizes: IndexArray, vertex: IndexArray) -> Mask:
    """A flat tetrahedron would be two quads. Blender takes one of them for a copy, and deletes it."""
    same = group_rows(sizes, np.add.reduceat(scattered(vertex, vertex), cumsum(sizes) - sizes))[1]
    return (np.bincount(same)[same] > 1) & (sizes > 3)


def _intact(
    old: PolyMesh, result: Result, origins: Origins, allowed: Mask, largest: float
) -> IndexArray:
    """For each triangle the old polygon, if all of that came through uncut; else -1."""
    count, polygon = len(old.sizes), old.triangle_polygon[result.donor]
    at, vertex = origins.nearest.reshape(-1, 3), result.triangles
    sourced = result.source >= 0
    pieces = np.bincount(result.source[sourced], minlength=len(old.triangle_corners))
    whole = origins.at_corner.reshape(-1, 3).all(axis=1) & (at != at[:, [1, 2, 0]]).all(axis=1)
    vertex_at = np.empty(len(old.corner_vertex), Index)
    vertex_at[at[sourced]] = vertex[sourced]
    whole &= allowed & (vertex_at[at] == vertex).all(axis=1)
    forward = np.bincount(polygon, sourced & _runs_forward(old, origins, result), count)
    broken = mask_of(count, polygon[sourced & ~whole]) | mask_of(
        count, old.triangle_polygon[pieces != 1]
    )
    broken |= (old.sizes > largest) | ((forward > 0) & (forward < old.sizes - 2))
    if largest < np.inf:  # other programs split every polygon as a fan from its first corner
        broken |= ~old.split_as_fans
    # A polygon that passed through one point twice cannot do so once that is welded.
    rows = np.flatnonzero((~broken & (old.sizes > 4))[old.corner_polygon])
    key = np.sort(old.corner_polygon[rows] * len(result.vertices) + vertex_at[rows])
    broken[key[1:][key[1:] == key[:-1]] // len(result.vertices)] = True
    return np.where(sourced & ~broken[polygon], polygon, -1)


def _runs_forward(old: PolyMesh, origins: Origins, result: Result) -> Mask:
    at, corners = origins.nearest.reshape(-1, 3), old.triangle_corners[result.donor]
    return parities(at) == parities(corners)


def _intact_corners(old: PolyMesh, origins: Origins, polygon: IndexArray) -> IndexArray:
    """Polygon by polygon. Each starts where it did, so a quad keeps its diagonal."""
    rows = np.flatnonzero(np.repeat(polygon >= 0, 3))
    here, there = origins.nearest[rows], origins.nearest[next_corner(rows)]
    forward, backward = old.next_corner[here] == there, old.next_corner[there] == here
    rows, here, backward = (column[forward | backward] for column in (rows, here, backward))
    owner = old.corner_polygon[here]
    turned = np.bincount(owner, backward, len(old.sizes)) == old.sizes
    step = here - old.starts[owner]
    place = np.where(turned[owner] & (step > 0), old.starts[owner] + old.sizes[owner] - step, here)
    corners = full(len(old.corner_vertex), -1)
    corners[place] = rows
    return corners[corners >= 0]
