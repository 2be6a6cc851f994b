"""The border of the space that can be reached from far away."""

from dataclasses import dataclass

import numpy as np

from .._arrangement.boundary import extract
from .._arrangement.cells import cut_into_cells, uncut_cells
from .._arrangement.rays import shoot
from .._arrangement.spaces import find_spaces
from .._exact.predicates import views
from .._mesh.graphs import count_of
from .._mesh.lattice import Lattice
from .._mesh.measures import spacing
from .._mesh.surface import Surface, weld
from .._mesh.topology import compact
from .._search.contacts import find_contacts
from ..arrays import FloatArray, Index, IndexArray, Mask, arange, least_in_groups, no_indices
from .assembly import Assembly
from .bounds import Boxes
from .inflate import inflate

_BOX_SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
_BOX = np.array(_BOX_SIDES)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)


@dataclass(frozen=True)
class Hull:
    """Closed surfaces that face outward."""

    vertices: FloatArray
    triangles: IndexArray
    piece: IndexArray  # of each triangle, its surface
    part: IndexArray  # and the part that it comes from

    def only(self, chosen: Mask) -> "Hull":
        used, triangles = compact(len(self.vertices), self.triangles[chosen])
        piece = compact(count_of(self.piece), self.piece[chosen])[1]
        return Hull(self.vertices[used], triangles, piece, self.part[chosen])

    def holds(self, points: FloatArray, ignored: IndexArray | None = None) -> Mask:
        """Which points are inside; for each, one piece may be `ignored`."""
        if not (len(points) and len(self.triangles)):
            return np.zeros(len(points), bool)
        # Rays start at faces, so each point gets a tiny one, which counts for nothing.
        probes = (points[:, None] + spacing(points)[:, None, None] * np.eye(3, k=-1)).reshape(-1, 3)
        vertices, own = np.concatenate([self.vertices, probes]), len(self.triangles)
        triangles = np.concatenate(
            [self.triangles, len(self.vertices) + arange(len(probes)).reshape(-1, 3)]
        )
        axis, facing = views(vertices, triangles)
        each = arange(len(triangles))
        surface = Surface(vertices, triangles, (each < own).astype(Index), each, axis, facing, each)
        piece = np.concatenate([self.piece, count_of(self.piece) + arange(len(points))])
        hits = shoot(uncut_cells(surface), 3 * each[own:], piece)
        counts = surface.weight[hits.face] * hits.sign
        if ignored is not None:
            counts *= piece[hits.face] != ignored[hits.ray]
        return np.bincount(hits.ray, counts, len(points)) > 0


def outer_hull(assembly: Assembly, parts: Mask, reach: FloatArray, boxes: Boxes) -> Hull:
    """Of these parts' opaque triangles, grown by each part's `reach`, and of some boxes.

    The boxes count as further parts, numbered after the assembly's.
    """
    vertices, triangles, part = np.zeros((0, 3)), no_indices(3), no_indices()
    if parts.any():
        rows = assembly.rows_of(np.flatnonzero(parts))
        used, triangles = compact(
            len(assembly.vertices), assembly.triangles[rows[assembly.opaque[rows]]]
        )
        part = assembly.part_of_vertex[used]
        vertices, triangles, old = inflate(assembly.vertices[used], triangles, part, reach[part])
        part = part[old]
    each = arange(len(boxes))
    triangles = np.concatenate(
        [triangles, (len(vertices) + 8 * each[:, None, None] + _BOX).reshape(-1, 3)]
    )
    corners = np.where(arange(8)[:, None] & [4, 2, 1], boxes.high[:, None], boxes.low[:, None])
    part = np.append(part, len(assembly) + np.repeat(each, 8))
    return _hull_of(np.concatenate([vertices, corners.reshape(-1, 3)]), triangles, part)


def _hull_of(vertices: FloatArray, triangles: IndexArray, part: IndexArray) -> Hull:
    vertices = Lattice().round(vertices)
    surface = Surface.of(vertices, weld(vertices)[triangles])
    if not len(surface):
        return Hull(vertices, no_indices(3), no_indices(), no_indices())
    cells = cut_into_cells(surface, find_contacts(surface))
    spaces = find_spaces(cells)
    border = extract(cells, spaces.directions(spaces.enclosed))
    owner = part[triangles[surface.triangle[border.face], 0]]
    piece = compact(len(spaces.ray_space), spaces.part_of_face[border.face])[1]
    hull = Hull(border.vertices, border.triangles, piece, owner)
    if count_of(piece) < 2:
        return hull
    first = least_in_groups(piece)
    inner = hull.holds(hull.vertices[hull.triangles[first, 0]], piece[first])
    return hull.only(~inner[piece])
