"""A surface cut into cells that meet only along their edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._exact.points import Points
from .._mesh.graphs import count_of
from .._mesh.measures import areas, normals
from .._mesh.surface import Surface
from .._mesh.topology import Edges, next_corners
from .._search.contacts import Contacts
from ..arrays import (
    FloatArray,
    Index,
    IndexArray,
    SignArray,
    arange,
    full,
    least_in_groups,
    lengths,
    mask_of,
    no_indices,
    sum_rows,
)
from .drawing import draw
from .regions import find_cover, find_regions
from .segments import find_segments, lay_out_sheets


@dataclass(frozen=True)
class Cells:
    """Flat polygons, which may have holes. The first `whole` are faces that nothing cuts.

    A cell is oriented like its face, and lies on the left of its half-edges. Polygons are
    triangulated only once it is known that they stay, so buried ones cost little.
    """

    surface: Surface
    points: Points
    whole: int
    face: IndexArray  # for each cell, one face that covers it
    edges: Edges
    of_cut_side: IndexArray  # the cell of each half-edge after the three of each whole one
    cover_cell: IndexArray  # every pair of a cell and a face that covers it
    cover_face: IndexArray
    cover_sign: SignArray  # +1 if they face the same way
    lone_cell: IndexArray  # points inside a cell, at which something touches it
    lone_point: IndexArray

    def __len__(self) -> int:
        return len(self.face)

    def weights(self, of_face: IndexArray) -> IndexArray:
        """Each cell's sum of its faces' weights; opposite faces cancel."""
        cut = slice(self.whole, None)  # a whole cell is covered once, by its own face
        signed = of_face[self.cover_face[cut]] * self.cover_sign[cut]
        sums = np.bincount(self.cover_cell[cut] - self.whole, signed, len(self) - self.whole)
        return np.append(of_face[self.face[: self.whole]], sums.astype(Index))

    def of_sides(self, half_edges: IndexArray) -> IndexArray:
        cell, cut = half_edges // 3, np.flatnonzero(half_edges >= 3 * self.whole)
        cell[cut] = self.of_cut_side[half_edges[cut] - 3 * self.whole]
        return cell

    def last_sides(self, cells: IndexArray) -> IndexArray:
        last = np.empty(len(self) - self.whole, Index)
        last[self.of_cut_side - self.whole] = arange(len(self.of_cut_side))
        side, cut = 3 * cells + 2, np.flatnonzero(cells >= self.whole)
        side[cut] = 3 * self.whole + last[cells[cut] - self.whole]
        return side

    @cached_property
    def cut_normals(self) -> FloatArray:
        """Of the cells that are not whole, each as long as twice its area."""
        at, cut, cell = self.points.nearest, slice(3 * self.whole, None), self.of_cut_side
        apex = self.surface.faces[self.face[cell], 0]
        fans = normals(at, np.stack([apex, self.edges.tail[cut], self.edges.head[cut]], axis=1))
        return sum_rows(cell - self.whole, len(self) - self.whole, fans)

    @cached_property
    def areas(self) -> FloatArray:
        of_faces = areas(self.surface.vertices, self.surface.faces)
        return np.append(of_faces[self.face[: self.whole]], lengths(self.cut_normals) / 2)


def uncut_cells(surface: Surface) -> Cells:
    faces = arange(len(surface))
    return Cells(
        surface=surface,
        points=Points(surface.vertices),
        whole=len(surface),
        face=faces,
        edges=surface.edges,
        of_cut_side=no_indices(),
        cover_cell=faces,
        cover_face=faces,
        cover_sign=np.ones(len(faces), np.int8),
        lone_cell=no_indices(),
        lone_point=no_indices(),
    )


def cut_into_cells(surface: Surface, contacts: Contacts) -> Cells:
    if not len(contacts):
        return uncut_cells(surface)
    points = Points(surface.vertices)
    sheets = lay_out_sheets(surface, contacts)
    segments = find_segments(surface, contacts, sheets, points)
    drawing = draw(surface, sheets, segments, points)
    regions = find_regions(sheets, drawing, points)
    region, cover = find_cover(surface, sheets, segments, drawing, regions)

    whole = np.flatnonzero(~mask_of(len(surface), sheets.faces))
    first = least_in_groups(region, cover)
    cell_of = full(count_of(regions.of_half_edge) + 1, -1)  # the last stands for no region
    cell_of[region[first]] = arange(len(first))
    facing = sheets.facing[cover[first]]
    half_edges = np.flatnonzero(cell_of[regions.of_half_edge] >= 0)
    cell = cell_of[regions.of_half_edge[half_edges]]
    half_edges ^= facing[cell] < 0
    ends = drawing.point[drawing.lines.reshape(-1)]
    tail = np.append(surface.faces.take(whole, axis=0), ends[half_edges])
    head = np.append(next_corners(tail[: 3 * len(whole)].reshape(-1, 3)), ends[half_edges ^ 1])
    whole_cells = arange(len(whole))
    return Cells(
        surface=surface,
        points=points,
        whole=len(whole),
        face=np.concatenate([whole, sheets.faces[cover[first]]]),
        edges=Edges.of(tail, head),
        of_cut_side=len(whole) + cell,
        cover_cell=np.concatenate([whole_cells, len(whole) + cell_of[region]]),
        cover_face=np.concatenate([whole, sheets.faces[cover]]),
        cover_sign=np.concatenate(
            [np.ones(len(whole), np.int8), sheets.facing[cover] * facing[cell_of[region]]]
        ),
        lone_cell=len(whole) + cell_of[regions.of_lone_node],
        lone_point=drawing.point[regions.lone_node],
    )
