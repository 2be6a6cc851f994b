"""The spaces between cells, and their winding numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._columns import inner
from .._compiled import compiled
from .._mesh.graphs import components, count_of, potentials
from .._mesh.lattice import Lattice
from .._mesh.measures import normals
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    Mask,
    SignArray,
    arange,
    dot,
    full,
    group_rows,
    least_in_groups,
    mask_of,
    row_max,
    run_heads,
    sum_rows,
)
from .cells import Cells
from .radial import order_around
from .rays import Hits, cells_hit, shoot


@dataclass(frozen=True)
class Spaces:
    """Cells joined into patches across regular edges, and the space on each side of each patch.

    A part is a set of patches that are joined by edges. Spaces are traced within a part, so the one
    around a part has another number than the one in a second part that holds it.
    """

    cells: Cells
    patch: IndexArray  # of each cell
    first_cell: IndexArray  # of each patch
    front: IndexArray  # of each patch, the space in front
    back: IndexArray
    part: IndexArray  # of each space
    part_of_face: IndexArray
    ray_space: IndexArray  # of each part, the space in which its ray starts
    ray_cell: IndexArray  # and the cell beside which it does

    def __len__(self) -> int:
        return len(self.part)

    @cached_property
    def _ray_half_edge(self) -> IndexArray:
        return self.cells.last_sides(self.ray_cell)

    @cached_property
    def hits(self) -> Hits:
        return shoot(self.cells, self._ray_half_edge, self.part_of_face)

    @cached_property
    def whole(self) -> IndexArray:
        """For each space, the enclosed one that it really is; `len(self)` for the outside of all."""
        ray, cell, sign = cells_hit(self.cells, self._ray_half_edge, self.hits)
        patch = self.patch[cell]
        ray, space = np.tile(ray, 2), np.concatenate([self.back[patch], self.front[patch]])
        first, same = group_rows(ray, space)
        left = first[np.bincount(same, np.concatenate([sign, -sign]), len(first)) > 0]
        left = left[self.enclosed[space[left]] & (self.part[space[left]] != ray[left])]
        innermost = left[least_in_groups(ray[left], self.volumes[space[left]])]
        around = full(len(self.ray_space), len(self))
        around[ray[innermost]] = space[innermost]
        return np.where(self.enclosed, arange(len(self)), around[self.part])

    def winding(self, weight: IndexArray) -> IndexArray:
        """Each space's winding number, for weights of the faces that leave no edge unbalanced."""
        step = self.cells.weights(weight)[self.first_cell]
        relative = potentials(len(self), self.front, self.back, step)
        crossed = self.hits.sign * weight[self.hits.face]
        at_ray = np.bincount(self.hits.ray, crossed, len(self.ray_space)).astype(Index)
        return relative + (at_ray - relative[self.ray_space])[self.part]

    def sides(self) -> tuple[IndexArray, IndexArray]:
        """The space in front of each cell, and the space behind it."""
        return self.front[self.patch], self.back[self.patch]

    def totals(self, of_cell: FloatArray) -> FloatArray:
        """For each space, the sum over the cells that bound it."""
        of_patch = np.bincount(self.patch, of_cell, len(self.front))
        return np.bincount(np.concatenate([self.front, self.back]), np.tile(of_patch, 2), len(self))

    @cached_property
    def areas(self) -> FloatArray:
        return self.totals(self.cells.areas)

    @cached_property
    def volumes(self) -> FloatArray:
        """Of each space, ignoring other parts within it. Negative for the space around a part."""
        cells = self.cells
        # Cones are taken about a nearby point, so that a tiny space is not lost to cancellation.
        apex = cells.surface.vertices[cells.surface.faces[cells.face[self.first_cell], 0]]
        cone, normal = _moments(cells, self.patch, apex)
        centre = np.zeros((len(self), 3))
        centre[self.front], centre[self.back] = apex, apex
        behind, ahead = (
            np.bincount(side, cone + dot(apex - centre[side], normal), len(self))
            for side in (self.back, self.front)
        )
        return (behind - ahead) / 6

    @cached_property
    def enclosed(self) -> Mask:
        """All spaces but the one around each part."""
        return ~mask_of(len(self), least_in_groups(self.part, self.volumes))

    def thinner_than(self, steps: float, lattice: Lattice) -> Mask:
        """Enclosed spaces whose mean thickness is less than so many of the lattice's steps."""
        surface, twice = self.cells.surface, 2 * self.volumes
        coarsest = lattice.step(full(3, max(surface.vertices.max(), -surface.vertices.min())))
        thin = self.enclosed & (twice < steps * coarsest * self.areas)
        if not thin.any():
            return thin
        step = row_max(lattice.step(surface.vertices)[surface.faces])[self.cells.face]
        return thin & (twice < steps * self.totals(self.cells.areas * step))

    def directions(self, solid: Mask) -> SignArray:
        """+1 for a cell with solid behind it only, -1 for one with solid in front only, else 0."""
        return np.subtract(solid[self.back], solid[self.front], dtype=np.int8)[self.patch]


def find_spaces(cells: Cells) -> Spaces:
    edges = cells.edges
    patch = edges.patches if cells.whole == len(cells) else _patches_of_cells(cells)
    first_cell = np.flatnonzero(run_heads(np.maximum.accumulate(patch)))

    # Patch p has sides 2p (front) and 2p + 1. Two sides that face each other bound one space.
    faces = cells.surface.faces
    this = order_around(
        cells.points, edges, ~edges.regular, faces, lambda x: cells.face[cells.of_sides(x)]
    )
    following = edges.around(this)
    onward = 2 * patch[cells.of_sides(this)] + (edges.tail[this] > edges.head[this])
    backward = 2 * patch[cells.of_sides(following)] + (
        edges.tail[following] < edges.head[following]
    )
    space = components(2 * len(first_cell), onward, backward)
    front, back = space[::2], space[1::2]
    part = components(count_of(space), front, back)

    part_of_face = np.zeros(len(faces), Index)
    if part.any():
        part_of_face[cells.cover_face] = part[front][patch][cells.cover_cell]
    ray_patch = group_rows(part[front])[0]
    ray_cell = first_cell[ray_patch]
    leaves_front = cells.surface.facing[cells.face[ray_cell]] > 0
    ray_space = np.where(leaves_front, front[ray_patch], back[ray_patch])
    return Spaces(cells, patch, first_cell, front, back, part, part_of_face, ray_space, ray_cell)


@compiled
def _patches_of_cells(cells: Cells) -> IndexArray:
    return components(len(cells), *map(cells.of_sides, cells.edges.pairs(cells.edges.regular)))


@compiled
def _moments(cells: Cells, patch: IndexArray, apex: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For each patch, six times the volume of its cone about its apex, and the sum of its normals."""
    vertices, corners = cells.surface.vertices, cells.surface.faces.take(cells.face, axis=0)
    normal = np.concatenate([normals(vertices, corners[: cells.whole]), cells.cut_normals])
    reach = vertices.take(corners[:, 0], axis=0) - apex.take(patch, axis=0)
    return np.bincount(patch, inner(reach.T, normal.T), len(apex)), sum_rows(
        patch, len(apex), normal
    )
