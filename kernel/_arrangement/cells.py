"""A surface cut into cells that meet only along their edges."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._exact.points import Points
from .._mesh.graphs import count_of
from .._mesh.measures import normals
from .._mesh.surface import Surface
from .._mesh.topology import Edges
from .._search.contacts import Contacts
from ..arrays import (
    FloatArray,
    IndexArray,
    SignArray,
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
    of_half_edge: IndexArray
    cover_cell: IndexArray  # every pair of a cell and a face that covers it
    cover_face: IndexArray
    cover_sign: SignArray  # +1 if they face the same way
    lone_cell: IndexArray  # points inside a cell, at which something touches it
    lone_point: IndexArray

    def __len__(self) -> int:
        return len(self.face)

    def weights(self, of_face: IndexArray) -> IndexArray:
        """Each cell's sum of its faces' weights; opposite faces cancel."""
        signed = of_face[self.cover_face] * self.cover_sign
        return np.bincount(self.cover_cell, signed, len(self)).astype(np.int64)

    @cached_property
    def normals(self) -> FloatArray:
        """Each cell's normal, as long as twice its area."""
        at, cut = self.points.nearest, slice(3 * self.whole, None)
        cell = self.of_half_edge[cut]
        apex = at[self.surface.faces[self.face[cell], 0]]
        fans = np.cross(at[self.edges.tail[cut]] - apex, at[self.edges.head[cut]] - apex)
        of_whole = normals(at, self.surface.faces[self.face[: self.whole]])
        return np.concatenate([of_whole, sum_rows(cell - self.whole, len(self) - self.whole, fans)])

    @cached_property
    def areas(self) -> FloatArray:
        return lengths(self.normals) / 2


def uncut_cells(surface: Surface) -> Cells:
    faces = np.arange(len(surface))
    return Cells(
        surface=surface,
        points=Points(surface.vertices),
        whole=len(surface),
        face=faces,
        edges=surface.edges,
        of_half_edge=np.repeat(faces, 3),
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
    cell_of = np.full(count_of(regions.of_half_edge) + 1, -1)  # the last stands for no region
    cell_of[region[first]] = np.arange(len(first))
    facing = sheets.facing[cover[first]]
    half_edges = np.flatnonzero(cell_of[regions.of_half_edge] >= 0)
    cell = cell_of[regions.of_half_edge[half_edges]]
    half_edges ^= facing[cell] < 0
    ends = drawing.point[drawing.lines.reshape(-1)]
    corners = surface.faces[whole]
    tail = np.concatenate([corners.reshape(-1), ends[half_edges]])
    head = np.concatenate([corners[:, [1, 2, 0]].reshape(-1), ends[half_edges ^ 1]])
    whole_cells = np.arange(len(whole))
    return Cells(
        surface=surface,
        points=points,
        whole=len(whole),
        face=np.concatenate([whole, sheets.faces[cover[first]]]),
        edges=Edges.of(tail, head),
        of_half_edge=np.concatenate([np.repeat(whole_cells, 3), len(whole) + cell]),
        cover_cell=np.concatenate([whole_cells, len(whole) + cell_of[region]]),
        cover_face=np.concatenate([whole, sheets.faces[cover]]),
        cover_sign=np.concatenate(
            [np.ones(len(whole), np.int8), sheets.facing[cover] * facing[cell_of[region]]]
        ),
        lone_cell=len(whole) + cell_of[regions.of_lone_node],
        lone_point=drawing.point[regions.lone_node],
    )
