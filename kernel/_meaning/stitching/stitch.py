"""Stitching cracks, unwelded soups and T-junctions.

Only borders are stitched, edge to edge, and the narrowest gaps first. So the two sides of a thin
wall have each found their own partners before the tolerance spans the wall.
"""

from dataclasses import dataclass

import numpy as np

from ..._mesh.graphs import components
from ..._mesh.measures import diagonal, side_lengths, spacing
from ..._mesh.splits import split_edges
from ..._mesh.topology import Edges, group_copies, has_repeats, next_corner
from ..._search.boxes import box_elements, close_pairs, in_order, overlaps_between
from ...arrays import (
    FloatArray,
    IndexArray,
    Mask,
    arange,
    dot,
    extents,
    full,
    join,
    least_in_groups,
    lengths,
    mask_of,
    no_indices,
    sum_rows,
    unit,
)
from ..angles import EVEN, SHARP

_SHARE_OF_DIAGONAL = 1e-3
_SHARE_OF_EDGE = 0.25  # a gap wider than this share of an edge is a hole, not a crack
_SHARE_OF_WIDTH = 0.4  # and so is one wider than this share of the edge's triangle
_NOISE = 1 / 64  # of the tolerance: less than anyone lifts a decal by
_RUNG = 8.0  # from one gap width to the next
_PASSES = 4
_SAMPLES = 4000  # borders, from which the width of the cracks is judged
_WIDEST_CRACK = 0.02  # of the diagonal
_CRACKED = 0.15  # of the border reaches over its other side; with noise all along it is a half
_PAIRED = 0.2  # of it has another side that is plainly its own
_SPREAD = 3.0  # from the median of a noisy gap to the widest


@dataclass(frozen=True)
class Stitched:
    triangles: IndexArray
    parent: IndexArray  # the given triangle that each is, or is a piece of
    stitches: int  # vertices merged, and vertices put into edges
    movement: float
    middle: FloatArray  # for each vertex, the mean of those that were merged into it


@dataclass(frozen=True)
class _Border:
    a: IndexArray
    b: IndexArray
    apex: IndexArray  # the third corner of the edge's triangle
    inward: FloatArray  # square to the edge, as far as the apex
    length: FloatArray
    loose: Mask  # whether its triangle has no neighbour at all, so that its width may be noise

    def reach(self, gap: float, tolerance: float, noise: float) -> FloatArray:
        """The widest crack at each edge. A gap as wide as the faces beside it is a missing face."""
        across = np.maximum(_SHARE_OF_WIDTH * lengths(self.inward), _NOISE * tolerance * self.loose)
        return np.minimum(gap, np.maximum(np.minimum(_SHARE_OF_EDGE * self.length, across), noise))


def usual_tolerance(vertices: FloatArray, triangles: IndexArray) -> float:
    """A small share of the mesh's size or of its edges, but more than rounding can open."""
    points = vertices.compress(mask_of(len(vertices), triangles), axis=0)
    edge = float(np.median(side_lengths(vertices, triangles[:: len(triangles) // 50_000 + 1])))
    by_size = min(_SHARE_OF_DIAGONAL * diagonal(points), _SHARE_OF_EDGE * edge)
    return max(by_size, 4 * float(spacing(points).max()))


def crack_width(vertices: FloatArray, triangles: IndexArray) -> float:
    """How far apart the two sides of a seam may be, if much of the border is out of line; else 0.

    Sides that reach over each other or are sheared show noise. An even gap may be meant, and is bridged.
    """
    border = _find_border(vertices, triangles, np.ones(len(vertices), bool))
    a, b, each = border.a, border.b, arange(len(border.a))
    piece = components(len(vertices), a, b)[a]
    sample = each[:: len(each) // _SAMPLES + 1]
    reach = np.minimum(_SHARE_OF_EDGE * border.length, _WIDEST_CRACK * diagonal(vertices))
    middle = (vertices[a] + vertices[b]) / 2
    one, other = close_pairs(middle, sample, reach[sample], each)
    ends, theirs = vertices[np.stack([a[one], b[one]])], vertices[np.stack([a[other], b[other]])]
    gap = np.minimum(lengths(ends - theirs).max(axis=0), lengths(ends - theirs[::-1]).max(axis=0))
    able = np.flatnonzero((gap <= reach[one]) & _unfolded(border, one, other))
    able = able[(piece[one] != piece[other])[able]]
    best = able[least_in_groups(one[able], gap[able])]
    one, other, gap = one[best], other[best], gap[best]
    over = dot(middle[other] - middle[one], unit(border.inward[one] - border.inward[other])) > 0
    narrow = gap < _SHARE_OF_WIDTH * np.minimum(
        lengths(border.inward[one]), lengths(border.inward[other])
    )
    if over.sum() < _CRACKED * len(sample) or narrow.sum() < _PAIRED * len(sample) or not len(one):
        return 0.0
    return _SPREAD * float(np.median(gap[narrow]))


def stitch(
    vertices: FloatArray, triangles: IndexArray, tolerance: float, noise: float, spared: IndexArray
) -> Stitched:
    """Stitches only change which vertices the triangles use. Sides shorter than the `noise` may go.

    Rims that have one of the `spared` edges (k, 2) are left alone.
    """
    border = _find_border(vertices, triangles, np.ones(len(vertices), bool))
    if len(spared):
        rim = components(len(vertices), border.a, border.b)
        border = _find_border(vertices, triangles, ~mask_of(len(vertices), rim[spared])[rim])
    on_border = mask_of(len(vertices), np.concatenate([border.a, border.b]))
    near = on_border[triangles].any(axis=1)
    parent = np.flatnonzero(near)
    pieces = triangles[parent]
    stitches, movement = 0, 0.0
    drift, home = np.zeros(len(vertices)), arange(len(vertices))
    for gap in _ladder(4 * float(spacing(vertices[on_border]).max(initial=0)), tolerance):
        for step in range(_PASSES):
            before = stitches
            pairs = _matching_ends(vertices, border, border.reach(gap, tolerance, noise))
            if noise and gap == tolerance and step:
                pairs = np.concatenate([pairs, _matching_corners(vertices, border, noise)])
            target = _merge(vertices, pieces, pairs, drift, tolerance, noise)
            merged = np.flatnonzero(target != arange(len(target)))
            if len(merged):
                way = drift[merged] + lengths(vertices[merged] - vertices[target[merged]])
                np.maximum.at(drift, target[merged], way)
                pieces, stitches = target[pieces], stitches + len(merged)
                home = target[home]
                proper = ~has_repeats(pieces)
                pieces, parent = pieces[proper], parent[proper]
                border = _find_border(vertices, pieces, on_border)
            edge, point, distance = _junctions(vertices, border, gap, tolerance)
            if len(edge):
                ends = np.stack([border.a[edge], border.b[edge]], axis=1)
                pieces, piece_of = split_edges(vertices, pieces, ends, point)
                parent, stitches = parent[piece_of], stitches + len(edge)
                movement = max(movement, float(distance.max()))
                border = _find_border(vertices, pieces, on_border)
            if stitches == before:
                break
    parent = np.concatenate([np.flatnonzero(~near), parent])
    order = np.argsort(parent, kind="stable")
    stitched = np.concatenate([triangles[~near], pieces])[order]
    shift = sum_rows(home, len(home), vertices - vertices[home])
    middle = vertices + shift / np.maximum(np.bincount(home, minlength=len(home)), 1)[:, None]
    return Stitched(stitched, parent[order], stitches, max(movement, float(drift.max())), middle)


def _ladder(finest: float, widest: float) -> list[float]:
    if widest == 0 or finest == 0:
        return []
    rungs = max(int(np.ceil(np.log(widest / finest) / np.log(_RUNG))), 0)
    return [widest / _RUNG**step for step in range(rungs, -1, -1)]


def _find_border(vertices: FloatArray, triangles: IndexArray, on_border: Mask) -> _Border:
    edges = Edges.of_triangles(triangles[group_copies(triangles)[0]])
    free = edges.first[edges.uses == 1]
    free = free[on_border[edges.tail[free]] & on_border[edges.head[free]]]
    a, b, apex = edges.tail[free], edges.head[free], edges.head[next_corner(free)]
    along, across = vertices[b] - vertices[a], vertices[apex] - vertices[a]
    inward = across - dot(across, unit(along))[:, None] * unit(along)
    return _Border(a, b, apex, inward, lengths(along), np.bincount(free // 3)[free // 3] == 3)


def _unfolded(border: _Border, one: IndexArray, other: IndexArray) -> Mask:
    """Faces that leave their borders the same way are the two sides of a thin wall, and stay apart."""
    return dot(unit(border.inward[one]), unit(border.inward[other])) < EVEN


def _matching_ends(vertices: FloatArray, border: _Border, reach: FloatArray) -> IndexArray:
    """(k, 2) the ends of border edges that are each other's nearest, the closest first."""
    a, b, each = border.a, border.b, arange(len(border.a))
    one, other = close_pairs((vertices[a] + vertices[b]) / 2, each, reach, each)
    against = dot(vertices[b[one]] - vertices[a[one]], vertices[b[other]] - vertices[a[other]]) < 0
    at_a, at_b = np.where(against, b[other], a[other]), np.where(against, a[other], b[other])
    gaps = lengths(vertices[np.stack([a[one], b[one]])] - vertices[np.stack([at_a, at_b])])
    able = (gaps.max(axis=0) <= np.minimum(reach[one], reach[other])) & _unfolded(
        border, one, other
    )
    able = np.flatnonzero(able & (at_a != border.apex[one]) & (at_b != border.apex[one]))
    best = able[least_in_groups(one[able], gaps.sum(axis=0)[able], other[able])]
    partner = full(len(each), -1)
    partner[one[best]] = other[best]
    best = best[(partner[other[best]] == one[best]) & (one[best] < other[best])]
    best = best[np.argsort(gaps.sum(axis=0)[best], kind="stable")]
    return np.stack([a[one], at_a, b[one], at_b], axis=1)[best].reshape(-1, 2)


def _matching_corners(vertices: FloatArray, border: _Border, noise: float) -> IndexArray:
    """(k, 2) corners that are one but for noise, though the faces between their fans are missing."""
    ends = np.concatenate([border.a, border.b])
    shortest = extents(ends, len(vertices), np.tile(border.length, 2))[0]
    ends, reach = np.unique(ends), np.minimum(noise, _SHARE_OF_WIDTH * shortest)
    a, b = close_pairs(vertices, ends, reach[ends], ends)
    gap = lengths(vertices[a] - vertices[b])
    rows = np.flatnonzero((a < b) & (gap <= reach[b]))
    return np.stack([a, b], axis=1)[rows[np.argsort(gap[rows], kind="stable")]]


def _merge(
    vertices: FloatArray,
    triangles: IndexArray,
    pairs: IndexArray,
    drift: FloatArray,
    limit: float,
    noise: float,
) -> IndexArray:
    """The vertex that each becomes. No triangle collapses, and no vertex drifts past the limit."""
    cluster = components(len(vertices), *pairs.T)
    target = least_in_groups(cluster)[cluster]
    corners = cluster[triangles]
    firm = side_lengths(vertices, triangles) > noise
    collapsed = corners[(corners == corners[:, [1, 2, 0]]) & firm]
    strayed = cluster[drift + lengths(vertices - vertices[target]) > limit]
    spoilt = mask_of(len(vertices), np.concatenate([collapsed, strayed]))[cluster]
    if not spoilt.any():
        return target

    # In these few clusters, take the pairs one at a time and pass over those that do harm.
    target[spoilt] = np.flatnonzero(spoilt)
    members = {vertex: [vertex] for vertex in target[spoilt].tolist()}
    faces: dict[int, set[int]] = {vertex: set() for vertex in members}
    for step in (0, 1):
        for face, side in np.argwhere(firm & np.roll(spoilt[triangles], -step, axis=1)).tolist():
            faces[triangles[face, (side + step) % 3]].add(3 * face + side)
    for pair in pairs[spoilt[pairs[:, 0]]]:
        stays, goes = sorted(target[pair].tolist())
        moving = members[goes]
        if stays == goes or faces[stays] & faces[goes]:
            continue
        if (drift[moving] + lengths(vertices[moving] - vertices[stays])).max() <= limit:
            target[moving] = stays
            members[stays] += moving
            faces[stays] |= faces[goes]
    return target


def _junctions(
    vertices: FloatArray, border: _Border, gap: float, tolerance: float
) -> tuple[IndexArray, IndexArray, FloatArray]:
    """Border edges, the vertices of other borders that lie beside them, and their distances."""
    start, along = vertices[border.a], unit(vertices[border.b] - vertices[border.a])
    reach = np.minimum(border.reach(gap, tolerance, 0), _SHARE_OF_EDGE / 2 * border.length)

    def offsets(edge: IndexArray, point: IndexArray) -> tuple[FloatArray, FloatArray]:
        to_point = vertices[point] - start[edge]
        way = dot(to_point, along[edge])
        return way, to_point - way[:, None] * along[edge]

    def beside(edge: IndexArray, index: IndexArray) -> tuple[IndexArray, IndexArray]:
        point = candidates[index]
        way, aside = offsets(edge, point)
        distance, inward = lengths(aside), border.inward[edge]
        able = (distance <= reach[edge]) & (
            np.minimum(way, border.length[edge] - way) > 2 * distance
        )
        able &= (point != border.a[edge]) & (point != border.b[edge]) & (point != border.apex[edge])
        able &= dot(aside, inward) <= dot(inward, inward) / 2  # or the triangle would fold over
        return edge[able], point[able]

    ends = np.concatenate([border.a, border.b])
    candidates = np.unique(ends)
    if not len(candidates):
        return no_indices(), no_indices(), np.zeros(0)
    low, high = np.minimum(start, vertices[border.b]), np.maximum(start, vertices[border.b])
    boxes = box_elements(low - reach[:, None], high + reach[:, None])
    edge, point = in_order(
        beside(*p) for p in overlaps_between(*boxes, vertices, candidates[:, None])
    )
    row, own = join(point, ends)
    own %= len(border.a)
    fits = (abs(dot(along[edge[row]], along[own])) > SHARP) & _unfolded(border, edge[row], own)
    # A vertex this near to the edge's end will be merged with it instead, at this gap or a wider.
    way, length = offsets(edge, point)[0][row], border.length[edge[row]]
    mergeable = np.minimum(tolerance, _SHARE_OF_EDGE * np.minimum(length, border.length[own]))
    row = np.unique(row[fits & (np.minimum(way, length - way) > mergeable)])
    edge, point = edge[row], point[row]
    distance = lengths(offsets(edge, point)[1])
    nearest = least_in_groups(point, distance)
    return edge[nearest], point[nearest], distance[nearest]
