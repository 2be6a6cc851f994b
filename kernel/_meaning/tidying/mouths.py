"""Caps over what a print is to leave open: a cup's mouth, a doorway, or the way to faces within.

Other wide openings are sides that nobody modelled, as under a floor tile, and keep their caps.
"""

from dataclasses import replace

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.grids import samples
from ..._mesh.measures import areas, normals, side_lengths
from ..._mesh.orientation import turned
from ..._mesh.topology import Edges, shells
from ..._search.surface_tree import SurfaceTree
from ..._solid.draft import ROLES, Draft, donors, roles
from ..._solid.finish import Finished
from ...arrays import FloatArray, IndexArray, dot, lengths, mask_of, sum_rows, unit
from ..closing.capping import Capped
from .debris import pieces_of

# Of its piece's area. Through a smaller opening little can be seen, and what is behind it is a hidden room.
LEAST_MOUTH = 0.015
_LEAST_TOP = 0.05  # the same for one that faces up: a cup has far more, and an open shaft less
_IN_SIGHT = 0.9  # of a piece's faces: if its cap buries more, it covers up innards, and stays
_NOTICED = 0.04  # of the surface: caps that cover up so much more of it change how the model looks
_SAMPLES = 10_000
_SQUARELY = 0.7  # the cosine at which a face counts as facing up, down, or as another does


def at_mouths(solid: Finished, capped: Capped, gap: float, wall: float) -> IndexArray:
    """Input triangles at the rims of such caps. A scan has no mouth, and one lost triangle is none."""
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
    flaw = capped.caps.torn | (np.bincount(capped.caps.opening) == 1)[capped.caps.opening]
    flaws = donors(capped.draft.source[capped.is_cap][flaw])
    able = (4 * wide >= gap * rim) & ~mask_of(len(rim), cap[np.isin(donor, flaws)])
    torn = donors(capped.draft.source[capped.is_cap][capped.caps.torn])
    mouth = able & (wide > LEAST_MOUTH * size[own]) & ~np.isin(own, own[cap[np.isin(donor, torn)]])
    mouth &= (np.bincount(piece, theirs, len(size)) > _IN_SIGHT * size)[own]
    cup = (facing[:, 2] > _SQUARELY * wide) & (wide > _LEAST_TOP * size[own])
    # Any other is a doorway if there is more wall around it than it takes away.
    for one in np.flatnonzero(mouth & ~cup):
        level = dot(vertices[solid.triangles[:, 0]], facing[one] / wide[one])
        frame = abs(level - np.median(level[rows[cap == one]])) < np.sqrt(wide[one]) / 4
        frame &= (piece == own[one]) & (dot(way, facing[one]) > _SQUARELY * wide[one])
        mouth[one] = theirs[frame].sum() > wide[one]
    # Many files have Y up, and a building of theirs would be left as foil for its open underside.
    broad = able & (wide > LEAST_MOUTH * area.sum()) & (facing[:, 1] > -_SQUARELY * wide)
    if broad.any():
        reach = 4 * wide / rim.clip(1e-300)
        covered = _covered(solid, capped, caps[broad[cap]], cap[broad[cap]], reach, wall)
        mouth |= covered[broad].sum() > _NOTICED * area.sum() and broad & (covered > wide / 4)
    return np.unique(donor[mouth[cap]])


def facing_as_in(solid: Finished, part: Draft) -> Draft:
    """The input's faces, turned where the solid has them the other way round."""
    own = solid.draft.only(solid.draft.source >= 0)
    facing = sum_rows(
        own.source,
        count_of(np.append(own.source, donors(part.source))),
        normals(own.vertices, own.triangles),
    )
    against = dot(facing[donors(part.source)], normals(part.vertices, part.triangles)) < 0
    return replace(part, triangles=turned(part.triangles, against))


def _covered(
    solid: Finished,
    capped: Capped,
    caps: IndexArray,
    cap: IndexArray,
    reach: FloatArray,
    wall: float,
) -> FloatArray:
    """For each cap, the area of the user's faces within its reach that are now over a wall deep."""
    draft = capped.draft.only(~capped.is_cap)
    area = areas(draft.vertices, draft.triangles)
    points, face = samples(draft.vertices, draft.triangles, float(np.sqrt(area.sum() / _SAMPLES)))
    share = (area / np.bincount(face))[face]
    deep = SurfaceTree(solid.vertices, solid.triangles).within(points, wall).triangle < 0
    near = SurfaceTree(solid.vertices, caps).within(points[deep], np.inf)
    behind = cap[near.triangle]
    return np.bincount(behind, share[deep] * (near.distance < reach[behind]), len(reach))
