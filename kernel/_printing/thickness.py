"""Where a solid is thin: a ray from its surface, straight in, leaves it again too soon.

That also holds beside every sharp edge and on every small ridge. Those are let off if a ball of the
thickness fits in the solid close by, and the solid ends soon after the place, seen from that ball.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np

from .._mesh.grids import Grid, samples
from .._mesh.measures import areas, heights, side_lengths, spacing
from .._mesh.topology import Edges, next_corner
from .._search.surface_tree import SurfaceTree
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    arange,
    cross_rows,
    dot,
    group_rows,
    least_in_groups,
    lengths,
    look_up,
    mask_of,
    ranges,
    row_max,
    sum_rows,
    unit,
)

_STEP = 0.5  # thicknesses, between samples
_AROUND = 2.0  # thicknesses
_AT_END = 0.1  # steps
_ROUNDING_STEPS = 4  # float steps: a wall that was made just thick enough is not thin
_SLIVER = 1e-4  # thicknesses: far from the origin, a real wall's faces are as narrow as rounding
_PARALLEL = np.cos(
    np.radians(19)
)  # sides that meet at 20° or more make an edge, and at less a blade
_SHARP = np.cos(
    np.radians(30)
)  # a groove or a pit is thinnest at its bottom, where no face looks across
_POINTED = 0.9  # the length of the mean of a vertex's normals
_EDGE_HEIGHT = 2.5  # thicknesses beyond the ball: the tip of a wedge of 20° is at 2.4
_RIDGE_HEIGHT = 0.5  # the same for parallel sides: any higher, and it is a fin
_FITS = 0.9  # of a ball's radius must be free, so that facets do not keep it out
_ABOUT_HALF = np.array([0.47, 0.51, 0.54])  # unequal, so that symmetric points do not tie
_PUSHES = 4  # that take a ball out of a corner
_PUSHED_TO = 1.15  # radii: with just one it would never get clear of an acute corner


@dataclass(frozen=True)
class Places:
    """Points on a surface, and what lies behind them."""

    point: FloatArray
    normal: FloatArray
    triangle: IndexArray
    on_face: Mask  # and not at an edge or a vertex
    opposite: IndexArray  # the triangle by which the ray leaves the solid, or -1
    depth: FloatArray

    def __len__(self) -> int:
        return len(self.point)

    def only(self, kept: Mask | IndexArray) -> "Places":
        return Places(*(column[kept] for column in vars(self).values()))

    @property
    def middle(self) -> FloatArray:
        return self.point - self.normal * self.depth[:, None] / 2


@dataclass(frozen=True)
class Walls:
    short: Places  # where a ray leaves the solid too soon
    thin: Places  # those of them that are not let off
    samples: IndexArray  # how many rays each triangle has had


def step_for(vertices: FloatArray, triangles: IndexArray, thickness: float, most: int) -> float:
    """Between samples, so that large triangles have about `most` of them at most."""
    longest = row_max(side_lengths(vertices, triangles))
    widest = max(
        np.sqrt(areas(vertices, triangles).sum() / most), longest.sum() / (most + len(longest))
    )
    return max(_STEP * thickness, float(widest))


def measure_walls(
    tree: SurfaceTree, edges: Edges, thickness: float, step: float, around: FloatArray | None = None
) -> Walls:
    """Of a valid solid, whose triangles have these edges; or only of what is `around` some points."""
    point, triangle = samples(tree.vertices, tree.triangles, step)
    on_faces = point, tree.normals.take(triangle, axis=0), triangle, np.ones(len(point), bool)
    point, normal, triangle, on_face = map(
        np.concatenate, zip(on_faces, _on_grooves(tree, edges, step), _in_pits(tree), strict=True)
    )
    counts = np.bincount(triangle[on_face], minlength=len(tree.triangles))
    if around is not None:
        near = _are_near(point, around, Grid.around(tree.vertices, 2 * _AROUND * thickness, 2))
        point, normal, triangle, on_face = (x[near] for x in (point, normal, triangle, on_face))
    rounding = _ROUNDING_STEPS * float(spacing(abs(tree.vertices).max(axis=0)))
    found = tree.exits(point, -normal, thickness - rounding)
    every = Places(point, normal, triangle, on_face, found.triangle, found.distance)
    rows = np.flatnonzero(found.triangle >= 0)
    # A sliver that rounding has left faces any way, and is no wall.
    sliver = min(rounding, _SLIVER * thickness)
    thin = every.only(rows[heights(tree.vertices, tree.triangles[triangle[rows]]) > sliver])
    if around is not None and len(thin):  # the others are there for the balls that fit under them
        thin = thin.only(
            SurfaceTree.of_points(around).within(thin.point, _AROUND * thickness).triangle >= 0
        )
    if not len(thin):
        return Walls(thin, thin, counts)
    thick = np.flatnonzero(on_face & (found.triangle < 0))
    let_off = _are_edges(tree, thin, point[thick] - normal[thick] * thickness / 2, thickness)
    # A groove that is thin in one place is so wherever its rays are short.
    let_off &= (
        thin.on_face | ~mask_of(len(counts), thin.triangle[~let_off & ~thin.on_face])[thin.triangle]
    )
    return Walls(thin, thin.only(~let_off), counts)


def _on_grooves(tree: SurfaceTree, edges: Edges, step: float) -> tuple[FloatArray, ...]:
    a, b = edges.pairs(edges.regular)
    sharp = dot(tree.normals.take(a // 3, axis=0), tree.normals.take(b // 3, axis=0)) < _SHARP
    a, b = a[sharp], b[sharp]
    start, one, other = tree.vertices[edges.tail[a]], tree.normals[a // 3], tree.normals[b // 3]
    along = tree.vertices[edges.head[a]] - start
    counts = np.ceil(lengths(along) / step).astype(Index) * (dot(cross_rows(one, other), along) < 0)
    row = np.repeat(arange(len(a)), counts)
    # A long groove has samples close to its ends, since it is often thinnest there.
    share = (ranges(0 * counts, counts) + _AT_END) / (counts[row] - 1 + 2 * _AT_END)
    point = start[row] + along[row] * share[:, None]
    return point, unit(one + other)[row], a[row] // 3, np.zeros(len(row), bool)


def _in_pits(tree: SurfaceTree) -> tuple[FloatArray, ...]:
    corners, count = tree.triangles.reshape(-1), len(tree.vertices)
    total = np.sum([sum_rows(column, count, tree.normals) for column in tree.triangles.T], axis=0)
    pointed = lengths(total) < _POINTED * np.bincount(corners, minlength=count)
    rows = np.flatnonzero(pointed[corners])
    at, way = corners[rows], unit(total[corners[rows]])
    rising = dot(tree.vertices[corners[next_corner(rows)]] - tree.vertices[at], way) > 0
    rows = rows[~mask_of(count, at[~rising])[at]]
    rows = rows[group_rows(corners[rows])[0]]
    return (
        tree.vertices[corners[rows]],
        unit(total[corners[rows]]),
        rows // 3,
        np.zeros(len(rows), bool),
    )


def _tapers(tree: SurfaceTree, places: Places) -> Mask:
    return -dot(places.normal, tree.normals[places.opposite]) < _PARALLEL


def _are_edges(tree: SurfaceTree, thin: Places, centres: FloatArray, thickness: float) -> Mask:
    """`centres` are of balls that touch the surface where it is thick. One place stands for its like."""
    grid = Grid.around(tree.vertices, max(_STEP * thickness, _finest_cell(tree)), 8)
    # The cells stay where they are when a mesh grows elsewhere, and so do the verdicts.
    grid = Grid((2 * np.floor(grid.origin / (2 * grid.cell)) - 0.37) * grid.cell, grid.cell)
    tapers, way = _tapers(tree, thin), np.rint(1.5 * thin.normal).astype(Index) @ [25, 5, 1]
    like = group_rows(*grid.index(thin.middle).T, way, tapers, thin.on_face)[1]
    first = _standing_for(like, thin.middle, grid)
    thin, tapers = thin.only(first), tapers[first]
    middle, across = thin.middle, tree.normals[thin.opposite]

    centres = centres[_are_near(centres, middle, Grid(grid.origin, 2 * grid.cell))]
    centres = centres[_standing_for(group_rows(*grid.index(centres).T)[1], centres, grid)]
    widening = -(thin.normal + across)[tapers]  # as long as twice the sine of half the angle
    wider = widening * ((thickness - thin.depth[tapers]) / dot(widening, widening))[:, None]
    centres = _fitted(tree, np.concatenate([centres, middle[tapers] + wider]), thickness / 2)
    if not len(centres):
        return np.zeros(len(like), bool)

    balls = SurfaceTree.of_points(centres)
    ball, away = balls.nearest(middle, thickness * (0.5 + _EDGE_HEIGHT))
    room = thickness * (0.5 + np.where(tapers, _EDGE_HEIGHT, _RIDGE_HEIGHT)) - ball.distance
    through = np.where(thin.on_face[:, None], unit(thin.normal - across), thin.normal)
    ends = np.zeros(len(thin), bool)
    for onward, able in (
        (away - through * dot(away, through)[:, None], room > 0),
        (thin.normal + across, (room > 0) & tapers),
    ):
        rows = np.flatnonzero(able & ~ends)
        ends[rows] = tree.exits(middle[rows], unit(onward[rows]), room[rows]).triangle >= 0
    return ends[like]


def _standing_for(group: IndexArray, points: FloatArray, grid: Grid) -> IndexArray:
    """Of each group, the nearest to the middle of its cell. So the triangles' order does not matter."""
    return least_in_groups(group, lengths((points - grid.origin) / grid.cell % 1 - _ABOUT_HALF))


def _finest_cell(tree: SurfaceTree) -> float:
    return float(np.ptp(tree.vertices, axis=0).max()) / Grid.MOST_CELLS


def _are_near(points: FloatArray, others: FloatArray, grid: Grid) -> Mask:
    """The points that are in or beside a cell with one of the others."""
    held = np.unique(grid.steps(grid.index(others)))
    around = np.unique(held[:, None] + grid.steps(np.array(list(product((-1, 0, 1), repeat=3)))))
    return look_up(around, grid.steps(grid.index(points))) >= 0


def _fitted(tree: SurfaceTree, centres: FloatArray, radius: float) -> FloatArray:
    """Those that are, or can be pushed, so deep in the solid."""
    fitting = []
    for _ in range(_PUSHES + 1):
        near, away = tree.nearest(centres, (1 + _PUSHED_TO) * radius)
        free = near.distance >= _FITS * radius
        rows = np.flatnonzero(free & (near.triangle >= 0))
        fitting.append(centres[rows[tree.holds(centres[rows], near.triangle[rows])]])
        inward = unit(away) * -np.sign(dot(away, tree.normals[near.triangle]))[:, None]
        centres = (centres - away + _PUSHED_TO * radius * inward)[~free]
    return np.concatenate(fitting)
