"""Stage 3: the regions that a drawing's lines enclose, and the faces that cover each.

Line i has half-edges 2i (as drawn) and 2i + 1. A half-edge has its region on its left.
"""

from dataclasses import dataclass

import numpy as np

from .._compiled import compiled
from .._exact.points import Points
from .._exact.predicates import plane_axes
from .._mesh.graphs import components, count_of
from .._mesh.surface import Surface
from .._search.boxes import overlaps_between
from ..arrays import (
    IndexArray,
    arange,
    full,
    group_rows,
    join,
    least_in_groups,
    look_up,
    next_in_run,
    no_indices,
    ranges,
    run_heads,
    sort_rows,
)
from .drawing import Drawing, spread_out
from .segments import Segments, Sheets


@dataclass(frozen=True)
class Regions:
    of_half_edge: IndexArray  # -1 outside everything
    lone_node: IndexArray  # nodes with no line
    of_lone_node: IndexArray


def find_regions(sheets: Sheets, drawing: Drawing, points: Points) -> Regions:
    tail = drawing.lines.reshape(-1)
    axis = sheets.axis[drawing.sheet[drawing.lines[:, 0]]]
    around = points.lines_by_angle(tail, axis, drawing.point[drawing.lines])
    following = around[next_in_run(run_heads(tail[around]))]
    cycle = components(len(tail), following ^ 1, around)

    # A connected part's outer cycle passes its leftmost node, left of the last line there.
    part = components(len(drawing.point), *drawing.lines.T)
    u, v = plane_axes(sheets.axis[drawing.sheet])
    ranks = points.rank[drawing.point, u], points.rank[drawing.point, v]
    leftmost = least_in_groups(part, *ranks)
    last = full(len(drawing.point), -1)
    is_last = np.roll(run_heads(tail[around]), -1)
    last[tail[around[is_last]]] = around[is_last]
    lone = last[leftmost] < 0
    outer = cycle[last[leftmost[~lone]]]

    region = arange(count_of(cycle))
    region[outer] = -1
    within = _enclosing(sheets, drawing, points, leftmost, region[cycle], ranks[0][leftmost][part])
    region[outer] = within[~lone]
    return Regions(region[cycle], leftmost[lone], within[lone])


def _enclosing(
    sheets: Sheets,
    drawing: Drawing,
    points: Points,
    nodes: IndexArray,
    cycle: IndexArray,
    left_end: IndexArray,
) -> IndexArray:
    """For the leftmost node of each part, the innermost cycle of another part around it, or -1."""
    within = full(len(nodes), -1)
    sheet = drawing.sheet
    sheet_left = left_end[least_in_groups(sheet, left_end)]
    asking = np.flatnonzero(left_end[nodes] > sheet_left[sheet[nodes]])
    if not len(asking):
        return within
    nodes = nodes[asking]
    places = spread_out(sheets, sheet, drawing.point, points)
    rays = np.concatenate([places[nodes], places[nodes]])
    rays[len(nodes) :, 0] = places[:, 0].min()
    height = points.rank[drawing.point, plane_axes(sheets.axis[sheet])[1]]
    rays_crossing, half_edges = [no_indices()], [no_indices()]
    ends = arange(len(rays)).reshape(2, -1).T
    for ray, line in overlaps_between(rays, ends, places, drawing.lines):
        node, (a, b) = nodes[ray], drawing.lines[line].T
        upward = height[b] > height[node]
        spans = (sheet[a] == sheet[node]) & (upward != (height[a] > height[node]))
        spans &= left_end[a] < left_end[node]
        ray, line, node, a, b, upward = (c[spans] for c in (ray, line, node, a, b, upward))
        turn = points.turn(sheets.axis[sheet[node]], *drawing.point[np.stack([a, b, node])])
        passed = (turn < 0) == upward
        rays_crossing += [ray[passed], ray[passed]]
        half_edges += [2 * line[passed], 2 * line[passed] + 1]
    ray, half_edge = np.concatenate(rays_crossing), np.concatenate(half_edges)
    first, group = group_rows(ray, cycle[half_edge])
    first = first[(np.bincount(group) % 2 == 1) & (cycle[half_edge[first]] >= 0)]
    ray, half_edge = ray[first], half_edge[first]
    innermost = least_in_groups(ray, -left_end[drawing.lines[half_edge // 2, 0]])
    within[asking[ray[innermost]]] = cycle[half_edge[innermost]]
    return within


def find_cover(
    surface: Surface, sheets: Sheets, segments: Segments, drawing: Drawing, regions: Regions
) -> tuple[IndexArray, IndexArray]:
    """Every pair of a region and a face (by its place in `sheets.faces`) that covers it.

    Each face floods inward from its own edges, across all other lines.
    """
    edge, piece = join(segments.of_edge.reshape(-1), drawing.piece_segment)
    face, line = edge // 3, drawing.piece_line[piece]
    as_drawn = surface.faces[sheets.faces].reshape(-1) == segments.start[segments.of_edge].flat
    inner = 2 * line + (as_drawn[edge] != (sheets.facing[face] > 0))
    face, region = _flooded(regions.of_half_edge, face, inner)
    order = sort_rows(face, region)
    return region[order], face[order]


@compiled
def _flooded(
    region: IndexArray, face: IndexArray, inner: IndexArray
) -> tuple[IndexArray, IndexArray]:
    """Pairs of a face and a region, in no order, from the half-edges just inside the sorted faces."""
    count, line_count = count_of(region), len(region) // 2
    walls = np.sort(face * line_count + inner // 2)
    by_region = np.argsort(region, kind="stable")
    starts = np.searchsorted(region[by_region], arange(count + 1))
    layers = [no_indices(), np.unique(face * count + region[inner])]
    while len(layers[-1]):
        face, at = np.divmod(layers[-1], count)
        sizes = starts[at + 1] - starts[at]
        face, half_edge = np.repeat(face, sizes), by_region[ranges(starts[at], sizes)]
        open_way = look_up(walls, face * line_count + half_edge // 2) < 0
        reached = np.unique(face[open_way] * count + region[half_edge[open_way] ^ 1])
        new = (look_up(layers[-1], reached) < 0) & (look_up(layers[-2], reached) < 0)
        layers.append(reached[new])
    face, at = np.divmod(np.concatenate(layers), count)
    return face, at
