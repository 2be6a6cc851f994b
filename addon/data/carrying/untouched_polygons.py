"""The fast path of tracing: polygons that an operation has not come near are simply kept."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....kernel import RepairResult, Result, SubdivisionResult
from ....kernel.arrays import (
    Index,
    IndexArray,
    Mask,
    arange,
    cumsum,
    full,
    look_up,
    mask_of,
    no_indices,
)
from ....kernel.mesh import edge_keys
from ..polymesh import PolyMesh
from .tracing import Sampling, Tracing, trace
from .valid_polygons import Splitter


@dataclass(frozen=True)
class _Calm:
    polygons: Mask
    corners: Mask
    triangles: Mask  # of the result
    new_vertex: IndexArray  # for each of their vertices, the result's


def trace_around_calm(
    old: PolyMesh, result: Result, split: Splitter, largest: float, alone: Mask
) -> Tracing:
    """As `trace`, but for the order of polygons and edges, and with no `row` for calm corners."""
    *_, tracing = tracing_steps(old, result, split, largest, alone)
    assert tracing
    return tracing


def tracing_steps(
    old: PolyMesh, result: Result, split: Splitter, largest: float, alone: Mask
) -> Iterator[Tracing | None]:
    """The same, with pauses. The last step gives it."""
    calm = _find_calm(old, result, largest, alone)
    if calm.triangles.mean() < 0.5 or isinstance(result, SubdivisionResult):
        yield trace(old, result, split, largest, no_indices(3), alone)
        return
    others, rows = ~calm.polygons, np.flatnonzero(~calm.triangles)
    old_triangles = np.flatnonzero(others[old.triangle_polygon])
    donor = np.searchsorted(old_triangles, result.donor[rows])
    rest = replace(
        result,
        triangles=result.triangles[rows],
        source=np.where(result.source[rows] < 0, -1, donor),
        donor=donor,
    )
    if isinstance(rest, RepairResult) and len(rest.role):
        rest = replace(rest, role=rest.role[rows])
    beside = result.triangles.compress(calm.triangles, axis=0)
    traced = trace(old.bare_polygons(others), rest, split, largest, beside, alone[rows])
    yield None
    kept = old.bare_polygons(calm.polygons)
    yield None
    yield from _joined(old, result, calm, kept, traced)


def _find_calm(old: PolyMesh, result: Result, largest: float, alone: Mask) -> _Calm:
    """Triangles and quads that came through whole, as did all that share a vertex with them."""
    was, now = old.triangles.take(result.donor, axis=0), result.triangles
    old_vertex, new_vertex = (
        np.zeros(len(result.vertices), Index),
        np.zeros(len(old.positions), Index),
    )
    old_vertex[now] = was
    new_vertex[old_vertex] = arange(len(old_vertex))
    x, y, z = (old.positions.take(old_vertex, axis=0) != result.vertices).T
    old_vertex[x | y | z | (np.bincount(old_vertex)[old_vertex] > 1)] = -1
    a, b, c = (old_vertex.take(now) != was).T
    differs = a | b | c | (result.source < 0) | alone
    a, b, c = mask_of(len(old_vertex), now[differs]).take(now).T
    pieces = np.bincount(result.donor, minlength=len(old.triangles))
    stirred = mask_of(len(pieces), result.donor[a | b | c]) | (pieces != 1)
    polygons = ~mask_of(len(old.sizes), old.triangle_polygon[stirred]) & (
        old.sizes <= min(largest, 4)
    )
    if largest < np.inf:
        polygons &= old.split_as_fans
    if len(old.edges):  # two edges on one pair of vertices become one
        lone = np.flatnonzero((np.bincount(old.corner_edge) != 2).take(old.corner_edge))
        polygons[np.searchsorted(old.starts, lone, "right") - 1] = False
    triangles = polygons[old.triangle_polygon][result.donor]
    return _Calm(polygons, np.repeat(polygons, old.sizes), triangles, new_vertex)


def _joined(
    old: PolyMesh, result: Result, calm: _Calm, kept: PolyMesh, rest: Tracing
) -> Iterator[Tracing | None]:
    """The calm polygons, and then the rest."""
    corners, polygons = np.flatnonzero(calm.corners), np.flatnonzero(calm.polygons)
    still = np.flatnonzero(mask_of(len(old.positions), kept.corner_vertex))
    used = mask_of(len(result.vertices), np.concatenate([calm.new_vertex[still], rest.vertex]))
    number = cumsum(used) - 1
    of_old, of_rest = number[calm.new_vertex], number[rest.vertex]
    nearest, is_kept = np.empty(used.sum(), Index), np.ones(used.sum(), bool)
    nearest[of_old[still]] = still
    nearest[of_rest], is_kept[of_rest] = rest.points.nearest, rest.kept

    edges = np.flatnonzero(mask_of(len(old.edges), kept.corner_edge))
    ends, rest_ends = of_old.take(old.edges.take(edges, axis=0)), of_rest[rest.mesh.edges]
    rest_edge = find_edges(ends, rest_ends, len(nearest))
    new = rest_edge < 0
    rest_edge[new] = len(edges) + arange(new.sum())
    edge_number = np.empty(len(old.edges), Index)
    edge_number[edges] = arange(len(edges))
    yield None

    mesh = PolyMesh(
        result.vertices.compress(used, axis=0),
        np.concatenate([kept.sizes, rest.mesh.sizes]),
        np.concatenate([of_old.take(kept.corner_vertex), of_rest[rest.mesh.corner_vertex]]),
        np.concatenate([kept.triangle_corners, rest.mesh.triangle_corners + len(corners)]),
        np.concatenate([ends, rest_ends[new]]),
        np.concatenate([edge_number.take(kept.corner_edge), rest_edge[rest.mesh.corner_edge]]),
    )
    yield None
    polygon = (cumsum(calm.polygons) - 1)[old.triangle_polygon][result.donor]
    polygon[~calm.triangles] = len(polygons) + rest.polygon
    others = rest.corners.through(np.flatnonzero(~calm.corners))
    rows = 3 * np.flatnonzero(~calm.triangles)[rest.row // 3] + rest.row % 3
    yield Tracing(
        mesh=mesh
        if len(old.edges)
        else replace(mesh, edges=old.edges, corner_edge=old.corner_edge),
        vertex=np.flatnonzero(used),
        kept=is_kept,
        points=replace(rest.points, nearest=nearest, blended=of_rest[rest.points.blended]),
        corners=Sampling(
            np.concatenate([corners, others.nearest]),
            others.blended + len(corners),
            others.among,
            others.weights,
        ),
        row=np.concatenate([full(len(corners), -1), rows]),
        turned=rest.turned + len(corners),
        old_edge=np.concatenate(
            [np.broadcast_to(edges, (2, len(edges))), rest.old_edge[:, new]], axis=1
        ),
        creases=rest_edge[rest.creases],
        donor=np.concatenate([polygons, np.flatnonzero(~calm.polygons)[rest.donor]]),
        added=np.concatenate([np.zeros(len(polygons), bool), rest.added]),
        untouched=np.concatenate([np.ones(len(polygons), bool), rest.untouched]),
        polygon=polygon,
    )


def find_edges(edges: IndexArray, wanted: IndexArray, count: int) -> IndexArray:
    """Where each of a few pairs of vertices is among many, or -1."""
    a, b = mask_of(count, wanted).take(edges).T
    near = np.flatnonzero(a & b)
    keys = edge_keys(edges[near, 0], edges[near, 1], count)
    order = np.argsort(keys)
    found = look_up(keys[order], edge_keys(wanted[:, 0], wanted[:, 1], count))
    return np.append(near[order], -1)[found]
