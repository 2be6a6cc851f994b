"""Caps over what a print is to leave open: a cup's mouth, or a doorway in a wall.

Other wide openings are sides that nobody modelled, as under a floor tile, and keep their caps.
"""

import numpy as np

from ..._mesh.measures import areas, normals, side_lengths
from ..._mesh.topology import Edges, shells
from ..._solid.draft import ROLES, donors, roles
from ..._solid.finish import Finished
from ...arrays import IndexArray, dot, lengths, mask_of, sum_rows, unit
from ..closing.capping import Capped
from .debris import pieces_of

# Of its piece's area. Through a smaller opening little can be seen, and what is behind it is a hidden room.
LEAST_MOUTH = 0.015
_IN_SIGHT = 0.9  # of a piece's faces: if its cap buries more, it covers up innards, and stays
_SQUARELY = 0.7  # the cosine at which a face counts as facing up, down, or as another does


def at_mouths(solid: Finished, capped: Capped, gap: float) -> IndexArray:
    """Input triangles at the rims of such caps. A torn hole is no mouth, nor is one missing triangle."""
    vertices, source = solid.vertices, solid.draft.source
    rows = np.flatnonzero(np.isin(roles(source), [ROLES.index("cap"), ROLES.index("bridge")]))
    if not len(rows):
        return rows
    caps, donor = solid.triangles[rows], donors(source[rows])
    edges, normal = Edges.of_triangles(caps), normals(vertices, solid.triangles) / 2
    cap, area, way = shells(edges), lengths(normal), unit(normal)
    free = (edges.twin < 0).reshape(-1, 3)
    rim = np.bincount(cap, (side_lengths(vertices, caps) * free).sum(axis=1))
    # A doorway that reaches down to a missing floor shares its cap with that.
    facing = sum_rows(cap, len(rim), normal[rows] * (way[rows, 2:] > -_SQUARELY))
    wide = lengths(facing)

    piece, of_input = pieces_of(solid, capped)
    given = areas(capped.draft.vertices, capped.draft.triangles) * ~capped.is_cap
    size, theirs = np.bincount(of_input, given), area * (source >= 0)
    own = np.empty(len(rim), piece.dtype)
    own[cap] = piece[rows]
    mouth = (wide > LEAST_MOUTH * size[own]) & (4 * wide >= gap * rim)
    mouth &= (np.bincount(piece, theirs, len(size)) > _IN_SIGHT * size)[own]
    flaw = capped.caps.torn | (np.bincount(capped.caps.opening) == 1)[capped.caps.opening]
    flaws = donors(capped.draft.source[capped.is_cap][flaw])
    mouth &= ~mask_of(len(rim), cap[np.isin(donor, flaws)])
    # One that does not face up is a doorway if there is more wall around it than it takes away.
    for one in np.flatnonzero(mouth & (facing[:, 2] < _SQUARELY * wide)):
        level = dot(vertices[solid.triangles[:, 0]], facing[one] / wide[one])
        wall = abs(level - np.median(level[rows[cap == one]])) < np.sqrt(wide[one]) / 4
        wall &= (piece == own[one]) & (dot(way, facing[one]) > _SQUARELY * wide[one])
        mouth[one] = theirs[wall].sum() > wide[one]
    return np.unique(donor[mouth[cap]])
