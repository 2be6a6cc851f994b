"""Caps over what a print is to leave open: a cup's mouth, a doorway, or the way to faces within.

Other wide openings are sides that nobody modelled, as under a floor tile, and keep their caps.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..._mesh.graphs import count_of
from ..._mesh.grids import samples
from ..._mesh.measures import areas, normals, side_lengths
from ..._mesh.orientation import turned
from ..._mesh.topology import Edges, shells
from ..._search.surface_tree import SurfaceTree
from ..._solid.draft import ROLES, Draft, donors, roles
from ..._solid.finish import Finished
from ...arrays import FloatArray, IndexArray, Mask, dot, lengths, mask_of, sum_rows, unit
from ..closing.capping import Capped
from .debris import pieces_of

# Of its piece's area. Through a smaller opening little can be seen, and what is behind it is a hidden room.
LEAST_MOUTH = 0.015
_LEAST_TOP = 0.05  # the same for one that faces up: a cup has far more, and an open shaft less
_IN_SIGHT = 0.9  # of a piece's faces: if its cap buries more, it covers up innards, and stays
_NOTICED = 0.04  # of the surface: caps that cover up so much more of it change how the model looks
_SAMPLES = 10_000
_SQUARELY = 0.7  # the cosine at which a face counts as facing up, down, or as another does


@dataclass(frozen=True)
class _Shown:
    """The caps in a solid's surface. All but the first two are given for each connected one."""

    rows: IndexArray  # the solid's triangles
    cap: IndexArray  # and which each is of
    facing: FloatArray  # its area as a vector, but for what faces down
    area: FloatArray  # the length of that
    width: FloatArray

    @classmethod
    def of(cls, solid: Finished, rows: IndexArray) -> "_Shown":
        vertices, caps = solid.vertices, solid.triangles[rows]
        edges, normal = Edges.of_triangles(caps), normals(vertices, caps) / 2
        cap, free = shells(edges), (edges.twin < 0).reshape(-1, 3)
        rim = np.bincount(cap, (side_lengths(vertices, caps) * free).sum(axis=1))
        # A doorway that reaches down to a missing floor shares its cap with that.
        facing = sum_rows(cap, len(rim), normal * (unit(normal)[:, 2:] > -_SQUARELY))
        return cls(rows, cap, facing, lengths(facing), 4 * lengths(facing) / rim.clip(1e-300))


def at_mouths(solid: Finished, capped: Capped, gap: float, wall: float) -> IndexArray:
    """Input triangles at the rims of such caps. A torn hole is no mouth, nor is one lost triangle."""
    source, offered = solid.draft.source, capped.caps
    rows = np.flatnonzero(np.isin(roles(source), [ROLES.index("cap"), ROLES.index("bridge")]))
    if not len(rows):
        return rows
    shown, donor = _Shown.of(solid, rows), donors(source[rows])

    def made_of(triangles: Mask) -> Mask:
        rims = donors(capped.draft.source[capped.is_cap][triangles])
        return mask_of(len(shown.area), shown.cap[np.isin(donor, rims)])

    torn = made_of(offered.torn)
    able = (
        (shown.width >= gap)
        & ~torn
        & ~made_of((np.bincount(offered.opening) == 1)[offered.opening])
    )
    mouth = _cups_and_doorways(solid, capped, shown, able, torn) | _covering(
        solid, capped, shown, able, wall
    )
    return np.unique(donor[mouth[shown.cap]])


def _cups_and_doorways(
    solid: Finished, capped: Capped, shown: _Shown, able: Mask, torn: Mask
) -> Mask:
    """A piece with a `torn` hole is a scan, and has none."""
    normal, (piece, of_input) = (
        normals(solid.vertices, solid.triangles) / 2,
        pieces_of(solid, capped),
    )
    size = np.bincount(
        of_input, areas(capped.draft.vertices, capped.draft.triangles) * ~capped.is_cap
    )
    theirs, own = lengths(normal) * (solid.draft.source >= 0), np.empty(len(able), piece.dtype)
    own[shown.cap] = piece[shown.rows]
    mouth = able & (shown.area > LEAST_MOUTH * size[own]) & ~np.isin(own, own[torn])
    mouth &= (np.bincount(piece, theirs, len(size)) > _IN_SIGHT * size)[own]
    ways = unit(shown.facing)
    cup = (ways[:, 2] > _SQUARELY) & (shown.area > _LEAST_TOP * size[own])
    # Any other is a doorway if there is more wall around it than it takes away.
    for one in np.flatnonzero(mouth & ~cup):
        level = dot(solid.vertices[solid.triangles[:, 0]], ways[one])
        level -= np.median(level[shown.rows[shown.cap == one]])
        frame = (abs(level) < np.sqrt(shown.area[one]) / 4) & (
            dot(unit(normal), ways[one]) > _SQUARELY
        )
        mouth[one] = theirs[frame & (piece == own[one])].sum() > shown.area[one]
    return mouth


def _covering(solid: Finished, capped: Capped, shown: _Shown, able: Mask, wall: float) -> Mask:
    """The caps close behind which many of the user's faces are now over a wall deep."""
    whole = areas(solid.vertices, solid.triangles).sum()
    # Many files have Y up, and a building of theirs would be left as foil for its open underside.
    broad = able & (shown.area > LEAST_MOUTH * whole) & (unit(shown.facing)[:, 1] > -_SQUARELY)
    if not broad.any():
        return broad
    draft = capped.draft.only(~capped.is_cap)
    area = areas(draft.vertices, draft.triangles)
    points, face = samples(draft.vertices, draft.triangles, float(np.sqrt(area.sum() / _SAMPLES)))
    deep = SurfaceTree(solid.vertices, solid.triangles).within(points, wall).triangle < 0
    rows = np.flatnonzero(broad[shown.cap])
    near = SurfaceTree(solid.vertices, solid.triangles[shown.rows[rows]]).within(
        points[deep], np.inf
    )
    behind, share = shown.cap[rows[near.triangle]], (area / np.bincount(face))[face[deep]]
    covered = np.bincount(behind, share * (near.distance < shown.width[behind]), len(broad))
    return broad & (covered > shown.area / 4) & (covered.sum() > _NOTICED * whole)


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
